/** The viewer's position, and the movement that is still to come after a key or a flick. */

/** @import { Position, Scene } from "../types.js" */

import { prefersStillness } from "./dom.js";

const EASING_MS = 110; // a glide covers all but 1/e of its way in this time
const ARRIVED = 0.01; // in views or degrees
const STILL_MS = 80; // after this long without a move, the view counts as still
const DRIFT_MS = 250; // a drift has ended after this long without a step
const LONGEST_STEP_MS = 100; // of autorotation, so that it does not jump after a pause
const AUTOROTATION_AHEAD_MS = 2000;

/** @param {Position} position @param {Position} change @param {number} share */
export function plus(position, change, share = 1) {
  const sum = { ...position };
  for (const [key, value] of Object.entries(change)) sum[key] = (sum[key] ?? 0) + share * value;
  return sum;
}

/** A *drift* is a movement that may never end, by autorotation or the gyroscope. The view counts as still. */
export class Motion {
  autorotates = false;
  /** Whether the visitor has used any control. */
  isTouched = false;
  /** Where a drag would lead if it went on a little longer, as a change. @type {Position} */
  heading = {};
  /** @type {Position} */
  #glide = {};
  #lastMs = 0;
  #movedMs = Number.NEGATIVE_INFINITY;
  #driftedMs = Number.NEGATIVE_INFINITY;
  #rotatedMs = 0;
  #scene;
  #onChange;

  /** @param {Scene} scene @param {() => void} onChange */
  constructor(scene, onChange) {
    this.#scene = scene;
    this.#onChange = onChange;
    /** @type {Position} */
    this.position = scene.start;
  }

  get isStill() {
    return !this.#isGliding && performance.now() - this.#movedMs > STILL_MS;
  }

  get isDrifting() {
    return performance.now() - this.#driftedMs < DRIFT_MS;
  }

  /** Where the viewer is likely to be soon. */
  get destination() {
    const heading = this.autorotates ? this.#rotation(AUTOROTATION_AHEAD_MS) : this.heading;
    return this.#scene.limited(plus(plus(this.position, this.#glide), heading));
  }

  /** The visitor takes over. */
  touch() {
    this.isTouched = true;
    this.autorotates = false;
  }

  /** Set some of the position's numbers, and stop. @param {Position} values @param {boolean} isStart */
  goTo(values, isStart = false) {
    this.#glide = {};
    this.position = this.#scene.limited({ ...this.position, ...values });
    if (!isStart) this.#movedMs = performance.now();
    this.#onChange();
  }

  /** @param {Position} change */
  move(change) {
    this.goTo(plus(this.position, change));
  }

  /** @param {Position} change */
  glide(change) {
    if (prefersStillness()) return this.move(change);
    if (!this.#isGliding) this.#lastMs = performance.now();
    this.#glide = plus(this.#glide, change);
    this.#movedMs = performance.now();
    this.#onChange();
  }

  /** @param {Position} change */
  drift(change) {
    const wasDrifting = this.isDrifting;
    this.position = this.#scene.limited(plus(this.position, change));
    this.#driftedMs = performance.now();
    if (!wasDrifting && !this.autorotates) this.#onChange();
  }

  /** Call before each drawing. @param {boolean} mayAutorotate */
  advance(mayAutorotate) {
    const elapsedMs = performance.now() - this.#lastMs;
    this.#lastMs += elapsedMs;
    if (this.#isGliding) {
      const arrives = Object.values(this.#glide).every((rest) => Math.abs(rest) < ARRIVED);
      const share = arrives ? 1 : 1 - Math.exp(-elapsedMs / EASING_MS);
      this.position = this.#scene.limited(plus(this.position, this.#glide, share));
      this.#glide = arrives ? {} : plus(this.#glide, this.#glide, -share);
    } else if (this.autorotates && mayAutorotate && !prefersStillness()) {
      const stepMs = Math.min(elapsedMs, LONGEST_STEP_MS);
      this.drift(this.#rotation(stepMs));
      this.#rotatedMs += stepMs;
    }
  }

  get #isGliding() {
    return Object.keys(this.#glide).length > 0;
  }

  /** @param {number} forMs */
  #rotation(forMs) {
    return this.#scene.autorotation(this.position, this.#rotatedMs / 1000, forMs / 1000);
  }
}
