/** The latest points of a drag, from which its way on is foreseen. Distances are in widths of the canvas. */

import { clamp } from "../basics.js";

const WINDOW_MS = 80; // a speed is the mean over at least this long
const REST_MS = 100; // a pointer that has not moved for this long is at rest
const MOST_TURN = 1.5; // in radians, that a forecast follows a curve
const USUAL_GAP_MS = 50; // between moves. A page that is slower than that takes longer over its pictures too
const SLOWEST_PACE = 5;

/** @typedef {{ms: number, x: number, y: number}} TrailPoint */

export class Trail {
  /** The latest comes first. @type {TrailPoint[]} */
  #points;

  /** @param {number} ms */
  constructor(ms) {
    this.#points = [{ ms, x: 0, y: 0 }];
  }

  /** @param {number} ms @param {number} right @param {number} down */
  add(ms, right, down) {
    const [{ x, y }] = this.#points;
    this.#points = [{ ms, x: x + right, y: y + down }, ...this.#points.slice(0, 60)];
  }

  /** How many times as far ahead as usual this page should look. */
  get pace() {
    const [latest, before = latest] = this.#points;
    return clamp((latest.ms - before.ms) / USUAL_GAP_MS, 1, SLOWEST_PACE);
  }

  /** @param {number} ms */
  isRestingAt(ms) {
    return ms - this.#points[0].ms >= REST_MS;
  }

  /** The way right and down, if the drag keeps its speed and goes on turning as it did. @param {number} forMs */
  onward(forMs) {
    const [latest] = this.#points;
    const middle = this.#windowBefore(latest);
    const [now, before] = [velocity(middle, latest), velocity(this.#windowBefore(middle), middle)];
    const bend = Math.atan2(Math.sin(now.angle - before.angle), Math.cos(now.angle - before.angle));
    // A sharp bend is a change of mind, and no curve.
    const isCurve = before.speed > 0 && Math.abs(bend) < 1;
    const turn = isCurve ? clamp((bend * (now.ms + forMs)) / (now.ms + before.ms), -MOST_TURN, MOST_TURN) : 0;
    return [Math.cos, Math.sin].map((part) => now.speed * forMs * part(now.angle + turn));
  }

  /** @param {TrailPoint} point */
  #windowBefore(point) {
    return this.#points.find(({ ms }) => point.ms - ms >= WINDOW_MS) ?? this.#points[this.#points.length - 1];
  }
}

/** @param {TrailPoint} from @param {TrailPoint} to */
function velocity(from, to) {
  const [right, down, ms] = [to.x - from.x, to.y - from.y, Math.max(to.ms - from.ms, WINDOW_MS)];
  return { speed: Math.hypot(right, down) / ms, angle: Math.atan2(down, right), ms };
}
