/** Turn the wheel, the keys and the sliders into motion, as pointers.js does the mouse and fingers. */

/** @import { Motion } from "./motion.js" */
/** @import { ViewerParts } from "../element/viewer.js" */

import { Pointers, sharesAt } from "./pointers.js";

const ZOOM_STEP = 1.25;
const REPEAT_SHARE = 0.3; // of a step, for each repeat of a held key
/** @type {Record<string, [right: number, down: number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

/** @param {ViewerParts} parts @param {Motion} motion */
export function attachControls(parts, motion) {
  new Pointers(parts, motion);
  attachWheel(parts, motion);
  attachKeys(parts, motion);
  const { picture, sliders } = parts.overlay;
  for (const [key, input] of sliders) {
    input.oninput = () => {
      motion.touch();
      motion.goTo({ [key]: input.valueAsNumber });
    };
    // After a slider has been dragged, the arrow keys should still move the viewer.
    input.onpointerup = () => picture.focus({ preventScroll: true });
  }
}

/**
 * In a longer page, the wheel scrolls that page until the viewer has been clicked. It does so again after
 * Escape, once the pointer has left, and when the viewer can zoom out no further. An upright swipe always does.
 * @param {ViewerParts} parts @param {Motion} motion
 */
function attachWheel({ element, overlay, scene, page, signal }, motion) {
  const isAlone = Boolean(page) && window === window.top;
  overlay.mark("alone", isAlone);
  let isClicked = false;
  const release = () => {
    isClicked = false;
  };
  /** @param {PointerEvent} event */
  const onClick = ({ pointerType }) => {
    isClicked = pointerType !== "touch";
  };
  overlay.picture.addEventListener("pointerup", onClick, { signal });
  element.addEventListener("pointerleave", release, { signal });
  addEventListener("blur", release, { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && release(), { signal, capture: true });

  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    // A touchpad's pinch comes as small turns of the wheel with Ctrl.
    const isOurs = isAlone || event.ctrlKey || Boolean(document.fullscreenElement);
    if (!isOurs && !isClicked) return;
    const [before, pixels] = [motion.position, event.deltaY * [1, 33, 400][event.deltaMode]];
    const factor = Math.exp(-pixels / (event.ctrlKey ? 100 : 600));
    motion.touch();
    motion.move(scene.zoom(before, factor, sharesAt(overlay.picture, event)));
    const hasZoomed = ["zoom", "fov"].some((key) => Math.abs(motion.position[key] - before[key]) > 1e-6);
    if (isOurs || hasZoomed || pixels <= 0) event.preventDefault();
    else release();
  };
  overlay.picture.addEventListener("wheel", onWheel, { signal, passive: false });
}

/** A scene's own page takes the keys wherever the focus is. @param {ViewerParts} parts @param {Motion} motion */
function attachKeys({ element, overlay, scene, page, home, signal }, motion) {
  /** @param {KeyboardEvent} event */
  const onKey = (event) => {
    const [target] = event.composedPath();
    const isForTarget =
      target instanceof HTMLElement &&
      (target.isContentEditable || target.matches("input:not(#prefetch), select, textarea"));
    if (event.altKey || event.ctrlKey || event.metaKey || isForTarget) return;
    const share = event.repeat ? REPEAT_SHARE : 1;
    if (event.key in ARROWS) {
      const [right, down] = ARROWS[event.key];
      motion.glide(scene.step(motion.forecast(0), share * right, share * down, event.shiftKey));
    } else if (event.key in ZOOMS) {
      motion.glide(scene.zoom(motion.forecast(0), ZOOMS[event.key] ** share, [0.5, 0.5]));
    } else if (event.key === "Home") {
      motion.goTo({ ...scene.start, ...home });
    } else if (event.key === "f" || event.key === "i") {
      (event.key === "f" ? overlay.fullScreen : overlay.details).click();
    } else {
      return;
    }
    motion.touch();
    event.preventDefault();
  };
  (page ? document.documentElement : element).addEventListener("keydown", onKey, { signal });
}
