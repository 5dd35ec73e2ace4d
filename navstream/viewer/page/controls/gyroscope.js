/** Move with the phone, once the visitor asks for that. */

/** @import { Motion } from "./motion.js" */
/** @import { Overlay } from "./overlay.js" */
/** @import { Scene } from "../types.js" */

import { DEGREE, dot } from "../basics.js";

const LEAST_DEGREES = 0.05; // a smaller turn is the sensor's noise, until more is added to it

/** @param {Overlay} overlay @param {Scene} scene @param {Motion} motion @param {AbortSignal} signal */
export function attachGyroscope({ gyroscope: button }, scene, motion, signal) {
  const sensor = /** @type {{requestPermission?: () => Promise<string>} | undefined} */ (
    /** @type {unknown} */ (globalThis.DeviceOrientationEvent)
  );
  button.hidden = !(sensor && matchMedia("(any-pointer: coarse)").matches);
  button.ariaPressed = "false";
  /** @type {ReturnType<typeof screenAxes> | undefined} */
  let last;

  /** @param {DeviceOrientationEvent} event */
  const onTurn = ({ alpha, beta, gamma }) => {
    if (button.ariaPressed !== "true" || beta === null || gamma === null) return;
    const now = screenAxes(alpha ?? 0, beta, gamma, screen.orientation?.angle ?? 0);
    const from = last ?? now;
    const [right, up] = [from.right, from.up].map((axis) => Math.asin(dot(now.ahead, axis)) / DEGREE);
    if (last && Math.hypot(right, up) < LEAST_DEGREES) return;
    last = now;
    motion.drift(scene.tilt(motion.position, { right, up, yaw: now.yaw - from.yaw, pitch: now.pitch }));
  };
  const toggle = async () => {
    const isWanted = button.ariaPressed !== "true";
    const answer = isWanted && (await sensor?.requestPermission?.().catch(() => "denied"));
    button.ariaPressed = String(isWanted && answer !== "denied");
    last = undefined;
    motion.touch();
    // The sensor runs only while something listens to it.
    if (button.ariaPressed === "true") addEventListener("deviceorientation", onTurn, { signal });
    else removeEventListener("deviceorientation", onTurn);
  };
  button.addEventListener("click", toggle, { signal });
}

/**
 * The screen's axes as east, north and up, and the gaze of someone who looks at it.
 * The first three angles are those of the W3C's Device Orientation specification.
 * @param {number[]} degrees Alpha, beta, gamma, and the turn of the picture on the screen.
 */
function screenAxes(...degrees) {
  const [sinA, sinB, sinG, sinTurn] = degrees.map((angle) => Math.sin(angle * DEGREE));
  const [cosA, cosB, cosG, cosTurn] = degrees.map((angle) => Math.cos(angle * DEGREE));
  const x = [cosA * cosG - sinA * sinB * sinG, sinA * cosG + cosA * sinB * sinG, -cosB * sinG];
  const y = [-sinA * cosB, cosA * cosB, sinB];
  const ahead = [-cosA * sinG - sinA * sinB * cosG, cosA * sinB * cosG - sinA * sinG, -cosB * cosG];
  return {
    right: x.map((part, n) => cosTurn * part - sinTurn * y[n]),
    up: x.map((part, n) => sinTurn * part + cosTurn * y[n]),
    ahead,
    yaw: Math.atan2(ahead[0], ahead[1]) / DEGREE,
    pitch: Math.asin(ahead[2]) / DEGREE,
  };
}
