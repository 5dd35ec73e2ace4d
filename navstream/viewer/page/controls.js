/** Turn the mouse, fingers, wheel and keys into motion. */

/** @import { Motion } from "./motion.js" */
/** @import { Scene } from "./types.js" */

import { element } from "./elements.js";

const SPEED_WINDOW_MS = 100; // a drag's speed is its mean over this time
const COAST_MS = 140;
const LOOK_AHEAD_MS = 200;
const ZOOM_STEP = 1.25;
const REPEAT_SHARE = 0.3; // of a step, for each repeat of a held key
/** @type {Record<string, [right: number, down: number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

/** @param {HTMLCanvasElement} canvas @param {Scene} scene @param {Motion} motion */
export function attachControls(canvas, scene, motion) {
  attachPointers(canvas, scene, motion);
  attachKeys(scene, motion);
  const { zoom } = scene;
  if (zoom) {
    /** @param {WheelEvent} event */
    const onWheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * [1, 33, 400][event.deltaMode];
      // A touchpad's pinch comes as small turns of the wheel with Ctrl.
      motion.move(zoom(motion.position, Math.exp(-pixels / (event.ctrlKey ? 100 : 600))));
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }
  const button = element("full-screen", HTMLButtonElement);
  button.hidden = !document.fullscreenEnabled;
  button.onclick = () =>
    document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
}

/** @param {HTMLCanvasElement} canvas @param {Scene} scene @param {Motion} motion */
function attachPointers(canvas, scene, motion) {
  /** In canvas widths. @type {Map<number, {x: number, y: number}>} */
  const pointers = new Map();
  /** The latest pieces of the drag. @type {{ms: number, right: number, down: number}[]} */
  let trail = [];
  /** @param {PointerEvent} event */
  const placeOf = ({ clientX, clientY }) => ({
    x: clientX / canvas.clientWidth,
    y: clientY / canvas.clientWidth,
  });
  const spread = () => {
    const [a, b] = pointers.values();
    return b ? Math.hypot(a.x - b.x, a.y - b.y) : 0;
  };
  /** The change if the drag kept its speed. @param {number} nowMs @param {number} forMs */
  const continued = (nowMs, forMs) => {
    trail = trail.filter(({ ms }) => nowMs - ms < SPEED_WINDOW_MS);
    /** @param {"right" | "down"} way */
    const along = (way) => (trail.reduce((sum, piece) => sum + piece[way], 0) * forMs) / SPEED_WINDOW_MS;
    return scene.drag(motion.position, along("right"), along("down"));
  };

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event));
    trail = [];
    motion.goTo({});
  };
  canvas.onpointermove = (event) => {
    const from = pointers.get(event.pointerId);
    if (!from) return;
    const [to, before] = [placeOf(event), spread()];
    pointers.set(event.pointerId, to);
    const [right, down] = [(to.x - from.x) / pointers.size, (to.y - from.y) / pointers.size];
    if (pointers.size === 1) trail.push({ ms: event.timeStamp, right, down });
    else if (scene.zoom && before && spread()) motion.move(scene.zoom(motion.position, spread() / before));
    motion.heading = continued(event.timeStamp, LOOK_AHEAD_MS);
    motion.move(scene.drag(motion.position, right, down));
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    motion.heading = {};
    motion.glide(scene.coasts && !pointers.size ? continued(event.timeStamp, COAST_MS) : {});
  };
}

/** @param {Scene} scene @param {Motion} motion */
function attachKeys(scene, motion) {
  addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const share = event.repeat ? REPEAT_SHARE : 1;
    if (event.key in ARROWS) {
      if (event.target instanceof HTMLInputElement && event.target.type === "range") return;
      const [right, down] = ARROWS[event.key];
      motion.glide(scene.step(motion.position, share * right, share * down));
    } else if (event.key in ZOOMS && scene.zoom) {
      motion.glide(scene.zoom(motion.destination, ZOOMS[event.key] ** share));
    } else if (event.key === "Home") {
      motion.goTo(scene.start);
    } else if (event.key === "f" || event.key === "i") {
      element(event.key === "f" ? "full-screen" : "details", HTMLButtonElement).click();
    } else {
      return;
    }
    event.preventDefault();
  });
}
