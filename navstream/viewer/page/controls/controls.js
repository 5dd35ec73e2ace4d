/** Turn the mouse, fingers, wheel, keys and sliders into motion. */

/** @import { Motion } from "./motion.js" */
/** @import { ViewerParts } from "../element/viewer.js" */

const SPEED_WINDOW_MS = 100; // a drag's speed is its mean over this time
const COAST_MS = 140;
const LOOK_AHEAD_MS = 200;
const CLICK_PIXELS = 4; // a pointer that moves further is dragging
const ZOOM_STEP = 1.25;
const REPEAT_SHARE = 0.3; // of a step, for each repeat of a held key
/** @type {Record<string, [right: number, down: number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

/** @param {ViewerParts} parts @param {Motion} motion */
export function attachControls(parts, motion) {
  attachPointers(parts, motion);
  attachWheel(parts, motion);
  attachKeys(parts, motion);
  const { surface, sliders } = parts.overlay;
  for (const [key, input] of sliders) {
    input.oninput = () => {
      motion.touch();
      motion.goTo({ [key]: input.valueAsNumber });
    };
    // After a slider has been dragged, the arrow keys should still move the viewer.
    input.onpointerup = () => surface.focus({ preventScroll: true });
  }
}

/** A pointer's place, in shares of the width and the height. @param {HTMLElement} surface @param {{clientX: number, clientY: number}} pointer */
function sharesAt(surface, { clientX, clientY }) {
  const { left, top, width, height } = surface.getBoundingClientRect();
  return [(clientX - left) / width, (clientY - top) / height];
}

/**
 * In a longer page, the wheel and an upright swipe scroll that page until the viewer has been clicked.
 * @param {ViewerParts} parts @param {Motion} motion
 */
function attachWheel({ element, overlay, scene, page, signal }, motion) {
  const isAlone = Boolean(page) && window === window.top;
  let isClicked = false;
  /** @param {boolean} clicked */
  const setClicked = (clicked) => {
    isClicked = clicked;
    overlay.mark("active", isAlone || clicked);
  };
  setClicked(false);
  overlay.surface.addEventListener("pointerup", () => setClicked(true), { signal });
  /** @param {Event} event */
  const onPress = (event) => event.composedPath().includes(element) || setClicked(false);
  addEventListener("pointerdown", onPress, { signal, capture: true });
  addEventListener("blur", () => setClicked(false), { signal });

  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    // A touchpad's pinch comes as small turns of the wheel with Ctrl.
    if (!(isAlone || isClicked || event.ctrlKey || document.fullscreenElement)) return;
    event.preventDefault();
    motion.touch();
    const pixels = event.deltaY * [1, 33, 400][event.deltaMode];
    const factor = Math.exp(-pixels / (event.ctrlKey ? 100 : 600));
    motion.move(scene.zoom(motion.position, factor, sharesAt(overlay.surface, event)));
  };
  overlay.surface.addEventListener("wheel", onWheel, { signal, passive: false });
}

/** @param {ViewerParts} parts @param {Motion} motion */
function attachPointers({ overlay, scene, signal }, motion) {
  const { surface } = overlay;
  /** The latest event of each pointer that is down. @type {Map<number, PointerEvent>} */
  const pointers = new Map();
  /** The latest pieces of the drag, in widths of the canvas. @type {{ms: number, right: number, down: number}[]} */
  let trail = [];
  let draggedPixels = 0;
  const pinch = () => {
    const [a, b = a] = pointers.values();
    const middle = { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2 };
    return { spread: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY), middle };
  };
  /** The change if the drag kept its speed. @param {PointerEvent} event @param {number} forMs */
  const continued = ({ timeStamp, shiftKey }, forMs) => {
    trail = trail.filter(({ ms }) => timeStamp - ms < SPEED_WINDOW_MS);
    /** @param {"right" | "down"} way */
    const along = (way) => (trail.reduce((sum, piece) => sum + piece[way], 0) * forMs) / SPEED_WINDOW_MS;
    return scene.drag(motion.position, along("right"), along("down"), shiftKey);
  };

  /** @param {PointerEvent} event */
  const onDown = (event) => {
    if (event.button) return;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
    trail = [];
    draggedPixels = pointers.size > 1 ? Number.POSITIVE_INFINITY : 0;
    motion.touch();
    motion.goTo({});
  };
  /** @param {PointerEvent} event */
  const onMove = (event) => {
    const from = pointers.get(event.pointerId);
    if (!from) return;
    const before = pinch().spread;
    pointers.set(event.pointerId, event);
    const pixels = [event.clientX - from.clientX, event.clientY - from.clientY];
    draggedPixels += Math.hypot(...pixels);
    const [right, down] = pixels.map((side) => side / surface.clientWidth / pointers.size);
    const { spread, middle } = pinch();
    if (pointers.size === 1) trail.push({ ms: event.timeStamp, right, down });
    else if (before && spread)
      motion.move(scene.zoom(motion.position, spread / before, sharesAt(surface, middle)));
    motion.heading = continued(event, LOOK_AHEAD_MS);
    motion.move(scene.drag(motion.position, right, down, event.shiftKey));
  };
  /** @param {PointerEvent} event */
  const onUp = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    motion.heading = {};
    const isLifted = event.type === "pointerup" && !pointers.size;
    const place = sharesAt(surface, event);
    const picked = isLifted && draggedPixels < CLICK_PIXELS && scene.pick?.(motion.position, place);
    if (picked) {
      overlay.ring(place);
      motion.goTo(picked);
    } else {
      motion.glide(scene.coasts && isLifted ? continued(event, COAST_MS) : {});
    }
  };
  surface.addEventListener("pointerdown", onDown, { signal });
  surface.addEventListener("pointermove", onMove, { signal });
  surface.addEventListener("pointerup", onUp, { signal });
  surface.addEventListener("pointercancel", onUp, { signal });
}

/** A scene's own page takes the keys wherever the focus is. @param {ViewerParts} parts @param {Motion} motion */
function attachKeys({ element, overlay, scene, page, signal }, motion) {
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
      motion.glide(scene.step(motion.position, share * right, share * down, event.shiftKey));
    } else if (event.key in ZOOMS) {
      motion.glide(scene.zoom(motion.destination, ZOOMS[event.key] ** share, [0.5, 0.5]));
    } else if (event.key === "Home") {
      motion.goTo(scene.start);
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
