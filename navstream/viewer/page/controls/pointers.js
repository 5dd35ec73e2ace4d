/** Turn the mouse and fingers into motion: drags, pinches, flicks, taps and double taps. */

/** @import { ViewerParts } from "../element/viewer.js" */
/** @import { Motion } from "./motion.js" */

import { Trail } from "./trail.js";

const COAST_MS = 140;
const CLICK_PIXELS = 4; // a pointer that moves further is dragging
const SWIPE_PIXELS = 40; // by then the browser has taken any swipe that scrolls the page
const DOUBLE_TAP = { ms: 350, pixels: 30, zoom: 2 };

/** @typedef {{clientX: number, clientY: number}} Point */

/** A pointer's place, in shares of the width and the height. @param {HTMLElement} surface @param {Point} pointer */
export function sharesAt(surface, { clientX, clientY }) {
  const { left, top, width, height } = surface.getBoundingClientRect();
  return [(clientX - left) / width, (clientY - top) / height];
}

/** @param {Point} from @param {Point} to */
const pixelsBetween = (from, to) => [to.clientX - from.clientX, to.clientY - from.clientY];

export class Pointers {
  /** The latest event of each pointer that is down. @type {Map<number, PointerEvent>} */
  #down = new Map();
  #trail = new Trail(0);
  #draggedPixels = 0;
  /** @type {PointerEvent | undefined} */
  #lastTap;
  #scene;
  #overlay;
  #motion;

  /** @param {ViewerParts} parts @param {Motion} motion */
  constructor({ overlay, scene, signal }, motion) {
    this.#scene = scene;
    this.#overlay = overlay;
    this.#motion = motion;
    const { picture } = overlay;
    picture.addEventListener("pointerdown", (event) => this.#press(event), { signal });
    picture.addEventListener("pointermove", (event) => this.#move(event), { signal });
    picture.addEventListener("pointerup", (event) => this.#lift(event), { signal });
    picture.addEventListener("pointercancel", (event) => this.#lift(event), { signal });
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button) return;
    this.#overlay.picture.setPointerCapture(event.pointerId);
    this.#down.set(event.pointerId, event);
    this.#trail = new Trail(event.timeStamp);
    this.#draggedPixels = this.#down.size > 1 ? Number.POSITIVE_INFINITY : 0;
    this.#motion.usesFingers = event.pointerType === "touch";
    if (!this.#mayScroll) this.#motion.touch();
    this.#motion.goTo({});
  }

  /** Whether a finger has yet to show that it is not scrolling the page. */
  get #mayScroll() {
    const sharesSwipes = getComputedStyle(this.#overlay.picture).touchAction !== "none";
    return this.#motion.usesFingers && !this.#draggedPixels && sharesSwipes;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [motion, { picture }, from] = [this.#motion, this.#overlay, this.#down.get(event.pointerId)];
    if (!from) return;
    const pixels = pixelsBetween(from, event);
    const [across, upright] = pixels.map(Math.abs);
    if (this.#mayScroll && across <= Math.max(upright, CLICK_PIXELS) && upright < SWIPE_PIXELS) return;
    const before = this.#pinch.spread;
    this.#down.set(event.pointerId, event);
    this.#draggedPixels += Math.hypot(...pixels);
    motion.touch();
    const [right, down] = pixels.map((side) => side / picture.clientWidth / this.#down.size);
    const { spread, middle } = this.#pinch;
    if (this.#down.size === 1) this.#trail.add(event.timeStamp, right, down);
    else if (before && spread)
      motion.move(this.#scene.zoom(motion.position, spread / before, sharesAt(picture, middle)));
    motion.steer((afterMs) => this.#continued(event, this.#trail.pace * afterMs));
    motion.move(this.#scene.drag(motion.position, right, down, this.#gripOf(event)));
  }

  /** @param {PointerEvent} event */
  #lift(event) {
    if (!this.#down.delete(event.pointerId)) return;
    const isLast = event.type === "pointerup" && !this.#down.size;
    const isFlick = isLast && !this.#trail.isRestingAt(event.timeStamp);
    this.#motion.steer(undefined);
    if (isLast && this.#draggedPixels < CLICK_PIXELS) this.#tap(event);
    else this.#motion.glide(isFlick && this.#scene.coasts ? this.#continued(event, COAST_MS) : {});
  }

  /** A double tap zooms in, or else back out. @param {PointerEvent} event */
  #tap(event) {
    const [scene, motion, last] = [this.#scene, this.#motion, this.#lastTap];
    const place = sharesAt(this.#overlay.picture, event);
    const isSoon = last && event.timeStamp - last.timeStamp < DOUBLE_TAP.ms;
    const isDouble = isSoon && Math.hypot(...pixelsBetween(last, event)) < DOUBLE_TAP.pixels;
    this.#lastTap = isDouble ? undefined : event;
    motion.touch();
    if (isDouble) {
      const key = "zoom" in scene.start ? "zoom" : "fov";
      const back = scene.start[key] - motion.position[key];
      motion.glide(
        Math.abs(back) > 1e-3 ? { [key]: back } : scene.zoom(motion.position, DOUBLE_TAP.zoom, place),
      );
      return;
    }
    const picked = scene.pick?.(motion.position, place);
    if (picked) this.#overlay.ring(place);
    motion.goTo(picked ?? {});
  }

  get #pinch() {
    const [a, b = a] = this.#down.values();
    const middle = { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2 };
    return { spread: Math.hypot(...pixelsBetween(a, b)), middle };
  }

  /** @param {PointerEvent} event */
  #gripOf({ shiftKey }) {
    return { hasShift: shiftKey, fingers: this.#motion.usesFingers ? Math.max(this.#down.size, 1) : 0 };
  }

  /** The change if the drag kept its speed. @param {PointerEvent} event @param {number} forMs */
  #continued(event, forMs) {
    const [right, down] = this.#trail.onward(forMs);
    return this.#scene.drag(this.#motion.position, right, down, this.#gripOf(event));
  }
}
