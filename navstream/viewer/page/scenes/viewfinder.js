/** Zoom and pan over a flat picture. `panx` and `pany` say how far the canvas's centre is from the picture's. */

/** @import { Surface } from "../drawing/surface.js" */
/** @import { Grip, Position } from "../types.js" */

import { clamp } from "../basics.js";

export const UNZOOMED = { zoom: 1, panx: 0, pany: 0 };
const MOST_ZOOM = 8;
const PANNING_ZOOM = 1.2; // below this there is hardly anything to pan to
const PAN_STEP = 0.1; // of the canvas's width, for a key

export class Viewfinder {
  #surface;
  #size;

  /** @param {Surface} surface @param {{width: number, height: number}} size The picture's. */
  constructor(surface, size) {
    this.#surface = surface;
    this.#size = size;
  }

  /** @param {Position} position */
  limited(position) {
    const zoom = clamp(position.zoom, 1, MOST_ZOOM);
    const [sideways, upright] = this.#spans(zoom).map((share) => Math.max(1 - share, 0) / 2);
    return {
      zoom,
      panx: clamp(position.panx, -sideways, sideways),
      pany: clamp(position.pany, -upright, upright),
    };
  }

  /** @param {Position} position @param {boolean} usesFingers @param {string} action What else a drag does. */
  hint({ zoom }, usesFingers, action) {
    if (usesFingers && zoom > 1) return `Use one finger to ${action}, and two to pan. Double-tap to zoom out`;
    return zoom >= PANNING_ZOOM ? `Hold Shift to ${action}. Double-click to zoom out` : "";
  }

  /** The change, if this drag pans. Two fingers do, as does the mouse once zoomed.
   * @param {Position} position @param {number} right @param {number} down @param {Grip} grip */
  drag({ zoom }, right, down, { fingers, hasShift }) {
    const pans = fingers ? fingers > 1 : zoom >= PANNING_ZOOM && !hasShift;
    return pans ? this.#pan(zoom, -right, -down) : undefined;
  }

  /** @param {Position} position @param {number} right @param {number} down */
  step({ zoom }, right, down) {
    return this.#pan(zoom, PAN_STEP * right, PAN_STEP * down);
  }

  /** The point under the pointer stays there. @param {Position} position @param {number} factor @param {number[]} place */
  zoom({ zoom }, factor, place) {
    const next = clamp(zoom * factor, 1, MOST_ZOOM);
    const [panx, pany] = this.#spans(zoom).map(
      (span, axis) => (place[axis] - 0.5) * span * (1 - zoom / next),
    );
    return { zoom: next - zoom, panx, pany };
  }

  /** The canvas's left, top, width and height, in shares of the picture. @param {Position} position */
  window({ zoom, panx, pany }) {
    const [wide, high] = this.#spans(zoom);
    return [0.5 + panx - wide / 2, 0.5 + pany - high / 2, wide, high];
  }

  /** From shares of the picture to shares of the canvas. @param {Position} position @param {number[]} shares */
  placeOf(position, shares) {
    const shown = this.window(position);
    return shares.map((share, axis) => (share - shown[axis]) / shown[2 + axis]);
  }

  /** @param {Position} spot */
  facing({ left = 0.5, top = 0.5 }) {
    return { panx: left - 0.5, pany: top - 0.5 };
  }

  /** @param {number} zoom @param {number} right @param {number} down In widths of the canvas. */
  #pan(zoom, right, down) {
    const [[wide], { width, height }] = [this.#spans(zoom), this.#size];
    return { panx: right * wide, pany: (down * wide * width) / height };
  }

  /** The canvas's sides, in shares of the picture's. @param {number} zoom */
  #spans(zoom) {
    const spans = [this.#surface.width / this.#size.width, this.#surface.height / this.#size.height];
    return spans.map((span) => span / Math.min(...spans) / zoom);
  }
}
