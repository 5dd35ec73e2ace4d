/** Keep an element's children over the places in the scene that their `data-` attributes name. */

/** @import { ViewerParts } from "../element/viewer.js" */
/** @import { Position } from "../types.js" */
/** @import { Motion } from "./motion.js" */

import { numberIn } from "../basics.js";
import { folderAt } from "../fetching/record.js";

const SPOT_KEYS = ["yaw", "pitch", "left", "top", "focus", "x", "y"];
// One that is out of sight stays in reach of the Tab key and of screen readers. It waits unseen in the middle,
// since the browser scrolls the page to wherever the focus goes.
const WAITING = { left: "50%", top: "50%", clipPath: "inset(50%)" };

/** @param {HTMLElement} child @returns {Position} */
function spotOf(child) {
  const entries = SPOT_KEYS.map((key) => [key, numberIn(child.dataset[key])]);
  return Object.fromEntries(
    [...entries, ["at", child.dataset.at]].filter(([, value]) => value !== undefined),
  );
}

/** @param {number[] | undefined} place */
const isInSight = (place) => Boolean(place?.every((share) => share >= 0 && share <= 1));

/** @param {HTMLElement} element */
const hotspotsOf = (element) =>
  /** @type {NodeListOf<HTMLElement>} */ (element.querySelectorAll(":scope > :is([data-yaw], [data-left])"));

/** Returns those that are in sight. @param {ViewerParts} parts @param {Position} position */
export function placeHotspots({ element, scene, folder }, position) {
  const inSight = [];
  for (const child of hotspotsOf(element)) {
    const isHere = !child.dataset.in || folderAt(child.dataset.in) === folder;
    if (child.dataset.in) child.style.display = isHere ? "" : "none";
    const place = isHere ? scene.placeOf(position, spotOf(child)) : undefined;
    if (place && isInSight(place)) {
      Object.assign(child.style, { left: `${100 * place[0]}%`, top: `${100 * place[1]}%`, clipPath: "" });
      inSight.push(child);
    } else {
      Object.assign(child.style, WAITING);
    }
  }
  return inSight;
}

/** @param {ViewerParts} parts @param {Motion} motion @param {() => void} onChange */
export function watchHotspots(parts, motion, onChange) {
  const { element, scene, signal } = parts;
  const changes = new MutationObserver(onChange);
  const attributeFilter = [...SPOT_KEYS, "at", "in", "to"].map((key) => `data-${key}`);
  changes.observe(element, { childList: true, subtree: true, attributeFilter });
  signal.addEventListener("abort", () => changes.disconnect());
  const showFocused = () => {
    const child = [...hotspotsOf(element)].find((each) => each.matches(":focus-within"));
    if (!child) return;
    motion.touch();
    if (isInSight(scene.placeOf(motion.position, spotOf(child)))) return;
    motion.goTo(scene.facing(spotOf(child)));
    placeHotspots(parts, motion.position);
  };
  element.addEventListener("focusin", showFocused, { signal });
}
