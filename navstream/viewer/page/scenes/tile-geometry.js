/** Which part of an equirectangular picture a view shows. Places are shares of that picture's sides. */

/** @import { Rectangle } from "../drawing/texture.js" */

import { DEGREE, dot } from "../basics.js";
import { anglesOf, axesOf, rimOf, sharesOf } from "./sphere.js";

/** To between -0.5 and 0.5 of a turn. @param {number} across */
const nearestTurn = (across) => across - Math.round(across);

export class Tile {
  /** @param {string} part Such as `l3072x512y0w256h128`. @param {{width: number, height: number}} level */
  constructor(part, level) {
    const [left, top, width, height] = part
      .split(/[xywh]/)
      .slice(1)
      .map(Number);
    this.part = part;
    this.level = level;
    this.width = width;
    this.height = height;
    /** @type {Rectangle} */
    this.shares = {
      left: left / level.width,
      top: top / level.height,
      width: width / level.width,
      height: height / level.height,
    };
    const { shares } = this;
    const [across, down] = [shares.left + shares.width / 2, shares.top + shares.height / 2];
    this.centre = axesOf(360 * (across - 0.5), 180 * (0.5 - down))[2];
  }
}

export class View {
  /** A box around each short piece of the view's edge. @type {Rectangle[]} */
  #rim;
  #gaze;
  #axes;
  #reach;

  /** @param {number[][]} axes @param {number[]} reach The tangents of half its width and height. */
  constructor(axes, reach) {
    this.#axes = axes;
    this.#reach = reach;
    this.#gaze = sharesOf(...anglesOf(axes[2]));
    const points = rimOf(this.#axes, reach);
    this.#rim = points.slice(1).map(([x, y], n) => {
      const [step, otherY] = [nearestTurn(points[n][0] - x), points[n][1]];
      const left = this.#gaze[0] + nearestTurn(x - this.#gaze[0]) + Math.min(step, 0);
      return { left, top: Math.min(y, otherY), width: Math.abs(step), height: Math.abs(y - otherY) };
    });
    this.poles = [1, -1].map((up) => this.#holds([0, up, 0]));
  }

  /** The smallest box around it. Its left side may be negative. @returns {Rectangle} */
  get bounds() {
    const top = this.poles[0] ? 0 : Math.min(...this.#rim.map((piece) => piece.top));
    const bottom = this.poles[1] ? 1 : Math.max(...this.#rim.map((piece) => piece.top + piece.height));
    const left = Math.min(...this.#rim.map((piece) => piece.left));
    const right = Math.max(...this.#rim.map((piece) => piece.left + piece.width));
    return { left, top, width: this.poles.some(Boolean) ? 1 : right - left, height: bottom - top };
  }

  /** Either its edge comes this near the tile, or the whole tile lies in it. @param {Tile} tile @param {number} samples */
  shows({ shares, centre, level }, samples) {
    const [across, down] = [samples / level.width, samples / level.height];
    const gaze = { left: this.#gaze[0], top: this.#gaze[1], width: 0, height: 0 };
    return this.#holds(centre) || [gaze, ...this.#rim].some((piece) => overlap(piece, shares, across, down));
  }

  /** From the gaze to a tile's centre, in degrees; 0 if it is under the gaze. @param {Tile} tile */
  distanceTo({ shares, centre }) {
    const gaze = { left: this.#gaze[0], top: this.#gaze[1], width: 0, height: 0 };
    return overlap(gaze, shares, 0, 0) ? 0 : Math.acos(Math.min(dot(centre, this.#axes[2]), 1)) / DEGREE;
  }

  /** @param {number[]} direction */
  #holds(direction) {
    const [right, up, ahead] = this.#axes.map((axis) => dot(axis, direction));
    return Math.abs(right) <= this.#reach[0] * ahead && Math.abs(up) <= this.#reach[1] * ahead;
  }
}

/** Whether two boxes come this near, on a picture that wraps sideways.
 * @param {Rectangle} a @param {Rectangle} b @param {number} across @param {number} down */
export function overlap(a, b, across, down) {
  if (a.top > b.top + b.height + down || b.top > a.top + a.height + down) return false;
  const apart = Math.abs(nearestTurn(a.left + a.width / 2 - b.left - b.width / 2));
  return apart <= (a.width + b.width) / 2 + across;
}
