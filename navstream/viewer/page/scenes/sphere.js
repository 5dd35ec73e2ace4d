/** Directions on a panorama's sphere. x is right, y up and z ahead. */

import { DEGREE } from "../basics.js";

const RIM_STEPS = 160;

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

/** The yaw and pitch of a direction. @param {number[]} direction @returns {[number, number]} */
export const anglesOf = ([x, y, z]) => [Math.atan2(x, z) / DEGREE, Math.atan2(y, Math.hypot(x, z)) / DEGREE];

/** @param {number} yaw */
export const wrapped = (yaw) => (Math.abs(yaw) <= 180 ? yaw : yaw - 360 * Math.round(yaw / 360));

/** Shares of an equirectangular picture's width and height. @param {number} yaw @param {number} pitch @returns {[number, number]} */
export const sharesOf = (yaw, pitch) => [0.5 + wrapped(yaw) / 360, 0.5 - pitch / 180];

/** Points around the edge of a view, as shares. The last is the first. @param {number[][]} axes @param {number[]} reach */
export function rimOf([right, up, forward], [wide, high]) {
  return Array.from({ length: RIM_STEPS + 1 }, (_, n) => {
    const around = [Math.cos, Math.sin].map((part) => part((2 * Math.PI * n) / RIM_STEPS));
    const [across, above] = around.map((side) => side / Math.max(...around.map(Math.abs)));
    const ray = forward.map((ahead, axis) => ahead + across * wide * right[axis] + above * high * up[axis]);
    return sharesOf(...anglesOf(ray));
  });
}
