/** Where a tile lies on the sphere, and whether it reaches into a view. */

import { axesOf, DEGREE, dot, sharesOf } from "./panorama.js";

/** Between the points that stand for a tile's edge. A view is widened by as much, so it misses no tile. */
const STEP_DEGREES = 1;

export class Tile {
  #shares;
  #edge;
  #centre;
  #radius;

  /** @param {string} part Such as `x512y0w256h128`. @param {{width: number, height: number}} sphere */
  constructor(part, sphere) {
    const [left, top, width, height] = part.slice(1).split(/[ywh]/).map(Number);
    this.part = part;
    this.rectangle = { left, top, width, height };
    const shares = {
      left: left / sphere.width,
      top: top / sphere.height,
      width: width / sphere.width,
      height: height / sphere.height,
    };
    /** @param {number} across @param {number} down Shares of the tile's sides. */
    const ray = (across, down) =>
      axesOf(
        360 * (shares.left + across * shares.width - 0.5),
        180 * (0.5 - shares.top - down * shares.height),
      )[2];
    /** @param {number} degrees */
    const along = (degrees) => {
      const steps = Math.ceil(degrees / STEP_DEGREES);
      return Array.from({ length: steps + 1 }, (_, n) => n / steps);
    };
    const centre = ray(0.5, 0.5);
    this.#shares = shares;
    this.#centre = centre;
    this.#edge = [
      ...along(360 * shares.width).flatMap((across) => [ray(across, 0), ray(across, 1)]),
      ...along(180 * shares.height).flatMap((down) => [ray(0, down), ray(1, down)]),
    ];
    this.#radius = Math.acos(Math.min(...this.#edge.map((point) => dot(point, centre))));
  }

  /** Its rectangle, in shares of the panorama's sides. */
  get shares() {
    return this.#shares;
  }

  /** From the gaze to its centre, in radians; 0 if it is under the gaze. @param {View} view */
  distance(view) {
    const { left, top, width, height } = this.#shares;
    const [across, down] = view.shares;
    const isUnder = across >= left && across <= left + width && down >= top && down <= top + height;
    return isUnder ? 0 : Math.acos(Math.min(dot(this.#centre, view.axes[2]), 1));
  }

  /** Either its edge crosses the view, or the whole view lies in it. @param {View} view */
  isIn(view) {
    const distance = this.distance(view);
    return (
      distance === 0 ||
      (distance <= this.#radius + view.radius && this.#edge.some((point) => view.holds(point)))
    );
  }
}

export class View {
  #sides;

  /** @param {number} yaw @param {number} pitch @param {number[]} reach The tangents of half its width and height. */
  constructor(yaw, pitch, reach) {
    const axes = axesOf(yaw, pitch);
    this.axes = axes;
    this.shares = sharesOf(yaw, pitch);
    this.radius = Math.atan(Math.hypot(...reach)) + 2 * STEP_DEGREES * DEGREE;
    // The outward unit normals of the four planes that bound it.
    this.#sides = reach.flatMap((tangent, n) =>
      [1, -1].map((sign) =>
        axes[n].map((own, k) => (sign * own - tangent * axes[2][k]) / Math.hypot(1, tangent)),
      ),
    );
  }

  /** @param {number[]} point */
  holds(point) {
    return this.#sides.every((normal) => dot(normal, point) <= STEP_DEGREES * DEGREE);
  }
}
