/** A spin, a sequence or a table: one picture at a time, which a drag, a slider or a button chooses. */

/** @import { Surface } from "../drawing/surface.js" */
/** @import { Overlay } from "../controls/overlay.js" */
/** @import { SceneMap } from "../controls/map.js" */
/** @import { Grip, Planar, Position, Scene, SceneOptions, SetLayout, Slider, Tilt } from "../types.js" */

import { atOf, clamp } from "../basics.js";
import { SetControls } from "../controls/set-controls.js";
import { ViewBlender } from "../drawing/view-blender.js";
import { SetAxes } from "./set-axes.js";
import { UNZOOMED, Viewfinder } from "./viewfinder.js";

// The drag, in widths of the canvas, that makes a whole turn. Then the near side of an object keeps up with it.
const TURN_WIDTHS = 1.4;
const AXIS_WIDTHS = [0.8, 0.45]; // and that crosses any other axis, sideways and upright
const TILT_WIDTHS = 1 / 60; // for each degree of the phone
const TURN_SECONDS = 8; // of autorotation
const ALIKE_LEVELS = 4;

/** The colour of a picture's corners, if they have one. @param {Planar} picture @returns {number[] | undefined} */
function edgeColour({ width, height, samples }) {
  const corners = [0, width - 1, (height - 1) * width, height * width - 1].map((place) => samples[place]);
  if (Math.max(...corners) - Math.min(...corners) > ALIKE_LEVELS) return undefined;
  const luma = (corners[0] - 16) / 219;
  const [blue, red] = [1, 1.25].map((plane) => (samples[plane * width * height] - 128) / 224);
  return [luma + 1.5748 * red, luma - 0.1873 * blue - 0.4681 * red, luma + 1.8556 * blue];
}

/** @implements {Scene} */
export class PictureSet {
  lookAhead = { soonMs: [30, 60, 100, 150, 220, 300], laterMs: [450] };
  mapKey = "■ landmark";
  /** @type {Slider[]} */
  sliders = [];
  #axes;
  #finder;
  #blender;
  #layout;
  #source;
  #landmarks;

  /** @param {Surface} surface @param {SetLayout} layout @param {SceneOptions} options */
  constructor(surface, layout, { source, signal, description }) {
    this.#axes = new SetAxes(layout);
    this.#finder = new Viewfinder(surface, layout);
    this.#blender = new ViewBlender(surface, layout, signal);
    this.#layout = layout;
    this.#source = source;
    this.#landmarks = new Set(description.landmarks);
    const { axes } = this.#axes;
    /** @type {Position} */
    this.start = { ...this.#axes.positionOf(description.start_unit), ...UNZOOMED };
    this.coasts = axes[0].wraps;
    const rings = axes.filter(({ wraps }) => wraps);
    this.periods = Object.fromEntries(rings.map(({ key, values }) => [key, values.length]));
    this.mapShape = clamp(this.#lengths[1] / this.#lengths[0], 0.1, 1);
    this.drawsQuickly = this.#blender.drawsQuickly;
    if (layout.type === "table" && !layout.links) {
      this.sliders = axes.map(({ key, name, values }) => ({
        key,
        label: name,
        least: 0,
        most: values.length - 1,
      }));
    } else if (layout.type === "rows" && layout.form === "sequence") {
      this.sliders = [{ key: "x", label: "Picture", least: 0, most: layout.columns - 1 }];
    }
  }

  get note() {
    return this.#blender.note;
  }

  invitation() {
    return this.#links ? "" : `Drag to ${this.#action}`;
  }

  /** @param {Position} position @param {boolean} usesFingers */
  hint(position, usesFingers) {
    return this.#links ? "" : this.#finder.hint(position, usesFingers, this.#action);
  }

  /** @param {Position} position */
  limited(position) {
    // An axis may be called x, which an address gives as a number.
    const named = this.#axes.axes.filter(
      ({ key, name }) => key !== name && name in position && !(name in UNZOOMED),
    );
    const words = atOf(position) ?? named.map(({ name }) => `${name}=${position[name]}`).join("&");
    const given = { ...position, ...this.#axes.read(words) };
    return { ...this.#axes.limited(given), ...this.#finder.limited(given) };
  }

  /** @param {Position} position @returns {Position} */
  published(position) {
    const [part, { zoom, panx, pany }] = [this.#axes.nearest(position), position];
    const place =
      this.#layout.type === "rows" ? this.#axes.positionOf(part) : { at: this.#axes.wordsOf(part) };
    return /** @type {Position} */ ({ ...place, zoom, panx, pany });
  }

  /** @param {Overlay} overlay @param {(position: Position) => void} goTo @param {AbortSignal} signal */
  addControls(overlay, goTo, signal) {
    const { axes } = this.#axes;
    const controls = new SetControls(overlay, this.#layout.type === "table" ? axes : [], goTo, signal);
    return (/** @type {Position} */ { axis0 }) => {
      const following = this.#links?.[Math.round(axis0)] ?? [];
      controls.update(following.map((n) => ({ label: axes[0].values[n], position: { axis0: n } })));
    };
  }

  /** @param {Position} position @param {number} right @param {number} down @param {Grip} grip */
  drag(position, right, down, grip) {
    const pan = this.#finder.drag(position, right, down, this.#links ? { ...grip, fingers: 2 } : grip);
    return pan ?? this.#dragged(right, down);
  }

  /** @param {Position} position @param {number} right @param {number} down @param {boolean} hasShift */
  step(position, right, down, hasShift) {
    return hasShift || this.#links ? this.#finder.step(position, right, down) : this.#along(right, down);
  }

  /** @param {Position} position @param {number} factor @param {number[]} place */
  zoom(position, factor, place) {
    return this.#finder.zoom(position, factor, place);
  }

  /** @param {Position} _ @param {Tilt} tilt */
  tilt(_, { right, up }) {
    return this.#dragged(right * TILT_WIDTHS, -up * TILT_WIDTHS);
  }

  /** Round a ring, or else to and fro. @param {Position} _ @param {number} sinceSeconds @param {number} forSeconds */
  autorotation(_, sinceSeconds, forSeconds) {
    const [{ key, wraps }, [length]] = [this.#axes.axes[0], this.#lengths];
    if (this.#links) return {};
    if (wraps) return { [key]: (length * forSeconds) / TURN_SECONDS };
    const [from, to] = [sinceSeconds, sinceSeconds + forSeconds].map((time) =>
      Math.cos((2 * Math.PI * time) / TURN_SECONDS),
    );
    return { [key]: ((length - 1) * (from - to)) / 2 };
  }

  /** A hotspot with `x`, `y` or `at` shows only on the pictures that have those. @param {Position} position @param {Position} spot */
  placeOf(position, spot) {
    const shown = this.#axes.positionOf(this.#axes.nearest(position));
    const isHere = Object.entries(this.#tiesOf(spot)).every(([key, steps]) => shown[key] === steps);
    return isHere ? this.#finder.placeOf(position, [spot.left, spot.top]) : undefined;
  }

  /** @param {Position} spot */
  facing(spot) {
    return { ...this.#tiesOf(spot), ...this.#finder.facing(spot) };
  }

  /** @param {Position} position */
  plan(position) {
    const unit = this.#axes.nearest(position);
    return { unit, parts: [unit] };
  }

  /** Until its own picture has come, a position shows the nearest that has. @param {Position} position @param {boolean} isSettled */
  draw(position, isSettled) {
    const { pictures } = this.#source;
    const own = this.#axes.nearest(position);
    const picture = pictures.get(pictures.has(own) ? own : this.#axes.nearest(position, pictures.keys));
    if (!picture || !("samples" in picture)) return;
    const view = { picture, weight: 1, way: [0, 0] };
    this.#blender.draw([view], 0, this.#finder.window(position), isSettled, edgeColour(picture));
  }

  /** @param {Position} position */
  caption(position) {
    const part = this.#axes.nearest(position);
    const { x, y } = this.#axes.positionOf(part);
    if (this.#layout.type === "rows")
      return `Picture ${x + 1} of ${this.#layout.columns}${this.#layout.rows > 1 ? `, row ${y + 1}` : ""}`;
    return [...new URLSearchParams(this.#axes.wordsOf(part))].map((pair) => pair.join(" ")).join(", ");
  }

  /** It shows the first two axes, at the present values of the others. @param {SceneMap} map @param {Position} position */
  drawMap(map, position) {
    const [[columns, rows], { places }] = [this.#lengths, this.#axes];
    const here = places.get(this.#axes.nearest(position)) ?? [];
    /** @param {number[]} place @returns {[number, number]} */
    const shares = ([column, row = 0]) => [(column + 0.5) / columns, (row + 0.5) / rows];
    for (const [part, place] of places) {
      if (place.some((steps, axis) => axis > 1 && steps !== here[axis])) continue;
      const kind = { isLandmark: this.#landmarks.has(part), isFetched: this.#source.isFetched(part) };
      map.picture(...shares(place), Math.min(1 / columns, this.mapShape / rows), kind);
    }
    map.viewer(...shares(here));
  }

  /** @param {number} across @param {number} down */
  onMap(across, down) {
    return this.#along(Math.floor(across * this.#lengths[0]), Math.floor(down * this.#lengths[1]));
  }

  get #links() {
    return this.#layout.type === "table" ? this.#layout.links : undefined;
  }

  get #action() {
    return this.coasts ? "turn" : "move";
  }

  /** Of the two axes that a drag moves along. */
  get #lengths() {
    return [0, 1].map((n) => this.#axes.axes[n]?.values.length ?? 1);
  }

  /** @param {number[]} steps @returns {Position} */
  #along(...steps) {
    return Object.fromEntries(this.#axes.axes.slice(0, 2).map(({ key }, n) => [key, steps[n]]));
  }

  /** @param {number[]} widths Right, and down. */
  #dragged(...widths) {
    const steps = this.#axes.axes.slice(0, 2).map(({ wraps, way, values: { length } }, n) => {
      return way * widths[n] * (wraps ? length / TURN_WIDTHS : (length - 1) / AXIS_WIDTHS[n]);
    });
    return this.#links ? {} : this.#along(...steps);
  }

  /** @param {Position} spot @returns {Position} */
  #tiesOf(spot) {
    const own = this.#axes.axes.filter(({ key }) => key in spot).map(({ key }) => [key, spot[key]]);
    return { ...Object.fromEntries(own), ...this.#axes.read(atOf(spot) ?? "") };
  }
}
