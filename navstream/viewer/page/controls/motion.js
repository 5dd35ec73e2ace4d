/** The viewer's position, and the movement that is still to come after a key or a flick. */

/** @import { Position, Scene } from "../types.js" */

import { prefersStillness } from "./dom.js";

/** The change that is likely after some time. @typedef {(afterMs: number) => Position} Heading */

const EASING_MS = 110; // a glide covers all but 1/e of its way in this time
const ARRIVED = 0.01; // in views or degrees
const STILL_MS = 80; // after this long without a move, the view counts as still
const DRIFT_MS = 250; // a drift has ended after this long without a step
const LONGEST_STEP_MS = 100; // of autorotation, so that it does not jump after a pause
const AUTOROTATION_FORESIGHT = 10; // its way is sure, so it is foreseen this many times as far

/** @param {Position} position @param {Position} change @param {number} share */
function plus(position, change, share = 1) {
  const sum = { ...position };
  for (const [key, value] of Object.entries(change)) sum[key] = (sum[key] ?? 0) + share * value;
  return sum;
}

/** A *drift* is a movement that may never end, by autorotation or the gyroscope. The view counts as still. */
export class Motion {
  autorotates = false;
  /** Whether the visitor has used any control. */
  isTouched = false;
  usesFingers = matchMedia("(pointer: coarse)").matches;
  /** @type {Heading | undefined} */
  #heading;
  /** The change that is still to come. @type {Position} */
  #glide = {};
  /** Where that ends. It is kept apart, so that the end does not depend on the steps. @type {Position} */
  #target = {};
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

  /** A slow page may seem still between two moves of a drag. */
  get isDragged() {
    return Boolean(this.#heading);
  }

  get isDrifting() {
    return performance.now() - this.#driftedMs < DRIFT_MS;
  }

  /** Where the viewer is likely to be. A glide's end is sure, so that is taken at once. @param {number} afterMs */
  forecast(afterMs) {
    if (this.#isGliding) return this.#target;
    const change = this.autorotates
      ? this.#rotation(AUTOROTATION_FORESIGHT * afterMs)
      : this.#heading?.(afterMs);
    return this.#scene.limited(plus(this.position, change ?? {}));
  }

  /** @param {Heading | undefined} heading That of a drag, while there is one. */
  steer(heading) {
    this.#heading = heading;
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
    this.#target = this.#scene.limited(plus(this.forecast(0), change));
    const asked = plus(this.#glide, change);
    for (const key of Object.keys(asked)) {
      // A limit may shorten the way. Wrapping around does not.
      const [rest, period] = [this.#target[key] - this.position[key], this.#scene.periods?.[key]];
      this.#glide[key] = period ? rest + period * Math.round((asked[key] - rest) / period) : rest;
    }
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
      const share = 1 - Math.exp(-elapsedMs / EASING_MS);
      this.position = arrives ? this.#target : this.#scene.limited(plus(this.position, this.#glide, share));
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
