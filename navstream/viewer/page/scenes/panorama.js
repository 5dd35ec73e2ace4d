/** What both kinds of panorama share: a gaze, its limits, and the viewports around it. */

/** @import { Surface } from "../drawing/surface.js" */
/** @import { SceneMap } from "../controls/map.js" */
/** @import { Description, Position, Slider, Tilt, Viewport } from "../types.js" */

import { clamp, DEGREE, dot } from "../basics.js";
import { anglesOf, axesOf, rimOf, sharesOf, wrapped } from "./sphere.js";

const FIELD_OF_VIEW = { narrowest: 5, usual: 90, widest: 150 };
const STEPS_ACROSS = 9; // presses of a key that turn by one field of view
const ROTATION_SECONDS = 25; // in which autorotation turns by one field of view
const FITTING = { rounds: 200, shrink: 0.98, closeDegrees: 0.01 }; // of a view to a partial panorama

/** The ray through this pixel, not of unit length, along the axes that `facing` leads to. */
export const RAY_SHADER = /* glsl */ `
const float PI = 3.14159265359;
uniform mat3 facing;
uniform vec2 reach; // the tangents of half the field of view, across and up
vec3 ray() { return facing * vec3((2.0 * place - 1.0) * vec2(1.0, -1.0) * reach, 1.0); }
`;

/** @param {number} fov In degrees. */
const tangentOf = (fov) => Math.tan((fov * DEGREE) / 2);

/** @param {number} tangent */
const fovOf = (tangent) => (2 * Math.atan(tangent)) / DEGREE;

/** The move that brings something back between two limits, which it passes by these amounts.
 * @param {number} low @param {number} high */
const backInside = (low, high) => (low + high > 0 ? (low - high) / 2 : Math.max(low, 0) - Math.max(high, 0));

/** A position is level with the real horizon. Viewports and tiles are in the picture's own axes, which may be tilted. */
export class Panorama {
  note = "";
  coasts = true;
  lookAhead = { soonMs: [200], laterMs: [] };
  periods = { yaw: 360 };
  mapShape = 0.5;
  mapKey = "■ landmark";
  /** @type {Slider[]} */
  sliders = [];
  #way = 1; // of autorotation
  #opening;
  #covered;
  #pose;

  /** @param {Surface} surface @param {Viewport[]} viewports @param {Description} description */
  constructor(surface, viewports, { start, framing }) {
    this.surface = surface;
    this.viewports = viewports.map(([name, yaw, pitch]) => ({ name, yaw, pitch, axes: axesOf(yaw, pitch) }));
    this.#opening = { yaw: start[0], pitch: start[1], fov: framing?.fov ?? FIELD_OF_VIEW.usual };
    this.#covered = framing?.covered;
    const [right, up, ahead] = axesOf(0, framing?.pitch ?? 0);
    const [sin, cos] = [Math.sin, Math.cos].map((part) => part((framing?.roll ?? 0) * DEGREE));
    this.#pose = [
      right.map((_, n) => cos * right[n] - sin * up[n]),
      up.map((_, n) => sin * right[n] + cos * up[n]),
      ahead,
    ];
  }

  /** On an upright screen, the opening field of view is that from top to bottom. */
  get start() {
    return this.limited({ ...this.#opening, fov: Math.round(this.reshaped(this.#opening, 1).fov) });
  }

  invitation() {
    return "Drag to look around";
  }

  /** The longer side keeps its field of view. @param {Position} position @param {number} shape The width over the height, before. */
  reshaped({ fov }, shape) {
    const { width, height } = this.surface;
    const factor = Math.min(width / height, 1) / Math.min(shape, 1);
    return { fov: factor === 1 ? fov : fovOf(tangentOf(fov) * factor) };
  }

  /** @param {Position} position */
  limited({ yaw, pitch, fov }) {
    const { narrowest, widest } = FIELD_OF_VIEW;
    const gaze = { yaw, pitch: clamp(pitch, -90, 90), fov: clamp(fov, narrowest, widest) };
    for (let round = 0; this.#covered && round < FITTING.rounds; round++) {
      const [left, right, below, above] = this.#beyond(gaze, this.#covered);
      if (Math.max(left, right, below, above) < FITTING.closeDegrees) break;
      gaze.yaw += backInside(left, right);
      gaze.pitch = clamp(gaze.pitch + backInside(below, above), -90, 90);
      if (Math.max(left + right, below + above) > 0)
        gaze.fov = Math.max(FITTING.shrink * gaze.fov, narrowest);
    }
    return { ...gaze, yaw: wrapped(gaze.yaw) };
  }

  /** What is at the centre follows the pointer. @param {Position} position @param {number} right @param {number} down */
  drag({ fov }, right, down) {
    const degrees = (2 * tangentOf(fov)) / DEGREE;
    return { yaw: -right * degrees, pitch: down * degrees };
  }

  /** @param {Position} position @param {number} right @param {number} down */
  step({ fov }, right, down) {
    return { yaw: (right * fov) / STEPS_ACROSS, pitch: (-down * fov) / STEPS_ACROSS };
  }

  /** @param {Position} position @param {number} factor */
  zoom({ fov }, factor) {
    return { fov: fovOf(tangentOf(fov) / factor) - fov };
  }

  /** @param {Position} position @param {Tilt} tilt */
  tilt(position, { yaw, pitch }) {
    return { yaw, pitch: pitch - position.pitch };
  }

  /** It turns back at the edge of a partial panorama. @param {Position} position @param {number} _ @param {number} forSeconds */
  autorotation(position, _, forSeconds) {
    const further = this.limited({ ...position, yaw: position.yaw + this.#way });
    if (Math.abs(wrapped(further.yaw - position.yaw)) < 0.1) this.#way *= -1;
    return { yaw: (this.#way * position.fov * forSeconds) / ROTATION_SECONDS };
  }

  /** @param {Position} position @param {Position} spot */
  placeOf(position, { yaw, pitch = 0 }) {
    const [right, up, ahead] = axesOf(position.yaw, position.pitch).map((axis) =>
      dot(axis, axesOf(yaw, pitch)[2]),
    );
    const [wide, high] = this.reach(position);
    return ahead > 0 ? [0.5 + right / ahead / wide / 2, 0.5 - up / ahead / high / 2] : undefined;
  }

  /** @param {Position} spot */
  facing({ yaw = 0, pitch = 0 }) {
    return { yaw, pitch };
  }

  /** @param {Position} position */
  caption({ yaw, pitch, fov }) {
    return `Yaw ${Math.round(yaw)}°, pitch ${Math.round(pitch)}°, ${Math.round(fov)}° wide`;
  }

  /** @param {number} across @param {number} down */
  onMap(across, down) {
    const [, , inPicture] = axesOf(360 * (across - 0.5), 180 * (0.5 - down));
    const [yaw, pitch] = anglesOf(
      [0, 1, 2].map((n) =>
        dot(
          inPicture,
          this.#pose.map((axis) => axis[n]),
        ),
      ),
    );
    return { yaw, pitch };
  }

  /** The view's right, up and forward axes, in those of the picture. @param {Position} position */
  axesAt({ yaw, pitch }) {
    return axesOf(yaw, pitch).map((axis) => this.#pose.map((own) => dot(own, axis)));
  }

  /** The viewport whose axis is nearest the gaze. @param {Position} position */
  nearest(position, among = this.viewports) {
    const [, , gaze] = this.axesAt(position);
    return among.reduce((best, each) =>
      dot(each.axes[2], gaze) > dot(best.axes[2], gaze) + 1e-12 ? each : best,
    );
  }

  /** The shader's `reach`. @param {Position} position */
  reach({ fov }) {
    return [tangentOf(fov), (tangentOf(fov) * this.surface.height) / this.surface.width];
  }

  /** Mark the gaze and the edge of the view. @param {SceneMap} map @param {Position} position */
  drawGaze(map, position) {
    const axes = this.axesAt(position);
    map.outline(rimOf(axes, this.reach(position)));
    map.viewer(...sharesOf(...anglesOf(axes[2])));
  }

  /**
   * The degrees by which a view passes each side of the covered part; negative where it has room.
   * @param {Position} position @param {number[]} covered Its left and right yaw, and its lower and upper pitch.
   */
  #beyond(position, [left, right, lower, upper]) {
    const [axes, reach, none] = [this.axesAt(position), this.reach(position), Number.NEGATIVE_INFINITY];
    const [yaw, pitch] = anglesOf(axes[2]);
    const rim = rimOf(axes, reach);
    const fromMiddle = wrapped(yaw - (left + right) / 2);
    const yaws = rim.map(([across]) => fromMiddle + wrapped(360 * (across - 0.5) - yaw));
    const halfHeight = fovOf(reach[1]) / 2; // which may reach over a pole
    const pitches = [pitch - halfHeight, pitch + halfHeight, ...rim.map(([, down]) => 180 * (0.5 - down))];
    const half = (right - left) / 2;
    return [
      ...(half < 180 ? [-Math.min(...yaws) - half, Math.max(...yaws) - half] : [none, none]),
      lower > -90 ? lower - Math.min(...pitches) : none,
      upper < 90 ? Math.max(...pitches) - upper : none,
    ];
  }
}
