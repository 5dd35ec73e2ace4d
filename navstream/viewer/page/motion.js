/** The viewer's position, and the movement that is still to come after a key or a flick. */

/** @import { Position, Scene } from "./types.js" */

const EASING_MS = 110; // a glide covers all but 1/e of its way in this time
const ARRIVED = 0.01; // in views or degrees

/** @param {Position} position @param {Position} change @param {number} share */
export function plus(position, change, share = 1) {
  const sum = { ...position };
  for (const [key, value] of Object.entries(change)) sum[key] = (sum[key] ?? 0) + share * value;
  return sum;
}

export class Motion {
  /** @type {Position} */
  #glide = {};
  /** Where a drag would lead if it went on a little longer, as a change. @type {Position} */
  heading = {};
  #lastMs = 0;
  #scene;
  #onChange;

  /** @param {Scene} scene @param {() => void} onChange */
  constructor(scene, onChange) {
    this.#scene = scene;
    this.#onChange = onChange;
    /** @type {Position} */
    this.position = scene.start;
  }

  get isGliding() {
    return Object.keys(this.#glide).length > 0;
  }

  /** Where the viewer is likely to be soon. */
  get destination() {
    return this.#scene.limited(plus(plus(this.position, this.#glide), this.heading));
  }

  /** Set some of the position's numbers, and stop. @param {Position} values */
  goTo(values) {
    this.#glide = {};
    this.position = this.#scene.limited({ ...this.position, ...values });
    this.#onChange();
  }

  /** @param {Position} change */
  move(change) {
    this.goTo(plus(this.position, change));
  }

  /** @param {Position} change */
  glide(change) {
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return this.move(change);
    if (!this.isGliding) this.#lastMs = performance.now();
    this.#glide = plus(this.#glide, change);
    this.#onChange();
  }

  /** Call before each drawing. */
  advance() {
    if (!this.isGliding) return;
    const elapsedMs = performance.now() - this.#lastMs;
    const arrives = Object.values(this.#glide).every((rest) => Math.abs(rest) < ARRIVED);
    const share = arrives ? 1 : 1 - Math.exp(-elapsedMs / EASING_MS);
    this.position = this.#scene.limited(plus(this.position, this.#glide, share));
    this.#glide = arrives ? {} : plus(this.#glide, this.#glide, -share);
    this.#lastMs += elapsedMs;
  }
}
