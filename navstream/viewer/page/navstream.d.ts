/** The types of <navstream-view>. Add this file to a TypeScript project's `include`. */

/** A light field has the first seven numbers, and a panorama the last three. A picture set has `zoom`, `panx`
 * and `pany`, with `x` and `y` for a spin or a sequence, and `at` for a table. */
export interface NavstreamPosition {
  /** A table's picture, by its axes' values or its name: `phi=11&time=3`, or `name=hall`. */
  at?: string;
  /** The column and row. In a light field, fractions lie between the views. */
  x?: number;
  y?: number;
  /** The depth that is sharp, as pixels of parallax from one column to the next. */
  focus?: number;
  /** The radius, in views, of the disc of views that are blended. At 0, everything is sharp. */
  aperture?: number;
  /** At 1, the whole picture shows. */
  zoom?: number;
  /** How far the element's centre is from the picture's, in shares of the picture's width and height. */
  panx?: number;
  pany?: number;
  /** The gaze in degrees, to the right and upwards. */
  yaw?: number;
  pitch?: number;
  /** The degrees across the element's width. */
  fov?: number;
}

export interface NavstreamEventMap extends HTMLElementEventMap {
  /** The present view is drawn at full quality. */
  ready: Event;
  move: CustomEvent<NavstreamPosition>;
  /** A hotspot, or the way back, has led to another scene. `src` is set already. */
  scene: CustomEvent<{ src: string; position: NavstreamPosition }>;
  /** Its `message` is what the element shows, followed by details such as a file's name. */
  error: ErrorEvent;
}

/** `focus` is a number here. To give it the keyboard, use `HTMLElement.prototype.focus.call(view)`. */
export interface NavstreamView extends Omit<HTMLElement, "focus">, NavstreamPosition {
  /** A scene's folder in a published site. */
  src: string;
  alt: string;
  /** "none" shows only the picture. */
  controls: string;
  autorotate: boolean;
  readonly dataset: DOMStringMap & { readonly state?: "loading" | "ready" | "error" };
  addEventListener<Name extends keyof NavstreamEventMap>(
    name: Name,
    listener: (event: NavstreamEventMap[Name]) => void,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(...values: Parameters<EventTarget["addEventListener"]>): void;
  removeEventListener<Name extends keyof NavstreamEventMap>(
    name: Name,
    listener: (event: NavstreamEventMap[Name]) => void,
    options?: boolean | EventListenerOptions,
  ): void;
  removeEventListener(...values: Parameters<EventTarget["removeEventListener"]>): void;
}

declare global {
  interface HTMLElementTagNameMap {
    "navstream-view": NavstreamView;
  }
}
