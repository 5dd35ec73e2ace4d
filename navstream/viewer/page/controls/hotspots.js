/** Keep an element's children over the places in the scene that their `data-` attributes name. */

/** @import { Motion } from "./motion.js" */
/** @import { Position, Scene } from "../types.js" */

import { numberIn } from "../basics.js";

const SPOT_KEYS = ["yaw", "pitch", "left", "top", "focus"];
const OUT_OF_SIGHT = [-9, -9]; // but still in reach of the Tab key and of screen readers

/** @param {HTMLElement} child @returns {Position} */
function spotOf(child) {
  const entries = SPOT_KEYS.map((key) => [key, numberIn(child.dataset[key])]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** @param {number[] | undefined} place */
const isInSight = (place) => Boolean(place?.every((share) => share >= 0 && share <= 1));

/** @param {HTMLElement} element */
const hotspotsOf = (element) =>
  /** @type {NodeListOf<HTMLElement>} */ (element.querySelectorAll(":scope > :is([data-yaw], [data-left])"));

/** @param {HTMLElement} element @param {Scene} scene @param {Position} position */
export function placeHotspots(element, scene, position) {
  for (const child of hotspotsOf(element)) {
    const place = scene.placeOf(position, spotOf(child));
    const [left, top] = (place && isInSight(place) ? place : OUT_OF_SIGHT).map((share) => `${100 * share}%`);
    Object.assign(child.style, { left, top });
  }
}

/**
 * @param {HTMLElement} element @param {Scene} scene @param {Motion} motion
 * @param {() => void} onChange @param {AbortSignal} signal
 */
export function watchHotspots(element, scene, motion, onChange, signal) {
  const changes = new MutationObserver(onChange);
  changes.observe(element, {
    childList: true,
    subtree: true,
    attributeFilter: SPOT_KEYS.map((key) => `data-${key}`),
  });
  signal.addEventListener("abort", () => changes.disconnect());
  const showFocused = () => {
    const child = [...hotspotsOf(element)].find((each) => each.matches(":focus-within"));
    if (!child) return;
    motion.touch();
    if (isInSight(scene.placeOf(motion.position, spotOf(child)))) return;
    motion.goTo(scene.facing(spotOf(child)));
    placeHotspots(element, scene, motion.position); // before the browser scrolls to it
  };
  element.addEventListener("focusin", showFocused, { signal });
}
