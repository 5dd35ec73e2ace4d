/** What both kinds of panorama share: a gaze, and the viewports around it. x is right, y up and z ahead. */

/** @import { SceneMap } from "./map.js" */
/** @import { Description, Position, Viewport } from "./types.js" */

import { clamp } from "./basics.js";

export const DEGREE = Math.PI / 180;
const FIELD_OF_VIEW = { narrowest: 5, usual: 90, widest: 150 };
const RIM_STEPS = 160;
const STEPS_ACROSS = 9; // presses of a key that turn by one field of view

/** The ray through this pixel, not of unit length, along the axes that `facing` leads to. */
export const RAY_SHADER = `
const float PI = 3.14159265359;
uniform mat3 facing;
uniform vec2 reach; // the tangents of half the field of view, across and up
vec3 ray() { return facing * vec3((2.0 * place - 1.0) * vec2(1.0, -1.0) * reach, 1.0); }
`;

/** The right, up and forward axes of a viewer who faces this way. @param {number} yaw @param {number} pitch */
export function axesOf(yaw, pitch) {
  const [sinYaw, cosYaw] = [Math.sin(yaw * DEGREE), Math.cos(yaw * DEGREE)];
  const [sinPitch, cosPitch] = [Math.sin(pitch * DEGREE), Math.cos(pitch * DEGREE)];
  return [
    [cosYaw, 0, -sinYaw],
    [-sinYaw * sinPitch, cosPitch, -cosYaw * sinPitch],
    [sinYaw * cosPitch, sinPitch, cosYaw * cosPitch],
  ];
}

/** @param {number[]} a @param {number[]} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @param {number} fov In degrees. */
const tangentOf = (fov) => Math.tan((fov * DEGREE) / 2);

/** @param {number} tangent */
const fovOf = (tangent) => (2 * Math.atan(tangent)) / DEGREE;

/** @param {number} yaw */
const wrapped = (yaw) => (Math.abs(yaw) <= 180 ? yaw : yaw - 360 * Math.round(yaw / 360));

/** Shares of an equirectangular picture's width and height. @param {number} yaw @param {number} pitch @returns {[number, number]} */
export const sharesOf = (yaw, pitch) => [0.5 + wrapped(yaw) / 360, 0.5 - pitch / 180];

/** Points around the edge of a view, as shares. The last is the first. @param {number[][]} axes @param {number[]} reach */
export function rimOf([right, up, forward], [wide, high]) {
  return Array.from({ length: RIM_STEPS + 1 }, (_, n) => {
    const around = [Math.cos, Math.sin].map((part) => part((2 * Math.PI * n) / RIM_STEPS));
    const [across, above] = around.map((side) => side / Math.max(...around.map(Math.abs)));
    const [x, y, z] = forward.map(
      (ahead, axis) => ahead + across * wide * right[axis] + above * high * up[axis],
    );
    return sharesOf(Math.atan2(x, z) / DEGREE, Math.atan2(y, Math.hypot(x, z)) / DEGREE);
  });
}

export class Panorama {
  hint = "Drag to look around; scroll or pinch to zoom";
  note = "";
  coasts = true;
  mapShape = 0.5;

  /** @param {WebGL2RenderingContext} gl @param {Viewport[]} viewports @param {Description} description */
  constructor(gl, viewports, { start }) {
    this.gl = gl;
    this.viewports = viewports.map(([name, yaw, pitch], index) => ({
      name,
      index,
      yaw,
      pitch,
      axes: axesOf(yaw, pitch),
    }));
    // On an upright screen, the usual field of view is that from top to bottom.
    const fov = fovOf(tangentOf(FIELD_OF_VIEW.usual) * Math.min(gl.canvas.width / gl.canvas.height, 1));
    this.start = { yaw: start[0], pitch: start[1], fov: Math.round(fov) };
  }

  /** @param {Position} position */
  limited({ yaw, pitch, fov }) {
    return {
      yaw: wrapped(yaw),
      pitch: clamp(pitch, -90, 90),
      fov: clamp(fov, FIELD_OF_VIEW.narrowest, FIELD_OF_VIEW.widest),
    };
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

  /** @param {Position} position */
  caption({ yaw, pitch, fov }) {
    return `Yaw ${Math.round(yaw)}°, pitch ${Math.round(pitch)}°, ${Math.round(fov)}° wide`;
  }

  /** @param {number} across @param {number} down */
  onMap(across, down) {
    return { yaw: 360 * (across - 0.5), pitch: 180 * (0.5 - down) };
  }

  /** The viewport whose axis is nearest the gaze. @param {Position} position */
  nearest({ yaw, pitch }, among = this.viewports) {
    const [, , gaze] = axesOf(yaw, pitch);
    return among.reduce((best, each) =>
      dot(each.axes[2], gaze) > dot(best.axes[2], gaze) + 1e-12 ? each : best,
    );
  }

  /** The shader's `reach`. @param {Position} position */
  reach({ fov }) {
    return [tangentOf(fov), (tangentOf(fov) * this.gl.canvas.height) / this.gl.canvas.width];
  }

  /** Mark the gaze and the edge of the view. @param {SceneMap} map @param {Position} position */
  drawGaze(map, position) {
    map.outline(rimOf(axesOf(position.yaw, position.pitch), this.reach(position)));
    map.viewer(...sharesOf(position.yaw, position.pitch));
  }
}
