/** The loop: move, tell the source what is wanted, and draw the best that is at hand. Nothing in it waits. */

/** @import { Overlay } from "../controls/overlay.js" */
/** @import { Description, OwnPage, Position, Scene, Source, State } from "../types.js" */

import { asError } from "../basics.js";
import { attachControls } from "../controls/controls.js";
import { attachGyroscope } from "../controls/gyroscope.js";
import { placeHotspots, watchHotspots } from "../controls/hotspots.js";
import { Motion } from "../controls/motion.js";
import { Panel } from "../controls/panel.js";

const REDRAW_PAUSE = 3; // times as long as the last drawing took

/**
 * @typedef {object} ViewerParts
 * @property {HTMLElement} element
 * @property {Overlay} overlay
 * @property {Scene} scene
 * @property {Source} source
 * @property {Description} description
 * @property {OwnPage | undefined} page
 * @property {{bytes: number}} wire What has been downloaded for this scene.
 * @property {AbortSignal} signal Ends the viewer.
 * @property {(state: State) => void} report
 */

/** Give it one pixel for each of the screen's. @param {HTMLCanvasElement} canvas */
export function fit(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
    Math.round(side * devicePixelRatio),
  );
  const isHidden = !width || !height;
  if (!isHidden && (canvas.width !== width || canvas.height !== height))
    Object.assign(canvas, { width, height });
}

export class Viewer {
  /** @type {string | undefined} */
  #unit;
  #switches = 0;
  #drawn = { view: "", arrivals: 0, wasMissing: true, notBeforeMs: 0 };
  #isScheduled = false;
  #isNear = true;
  #wasReady = false;
  #isBroken = false;
  /** The position of the last update. @type {Position | undefined} */
  #announced;
  #parts;
  #motion;
  #panel;

  /** @param {ViewerParts} parts */
  constructor(parts) {
    const { element, overlay, scene, signal } = parts;
    this.#parts = parts;
    this.#motion = new Motion(scene, () => this.#invalidate());
    this.#panel = new Panel(parts, (place) => this.#motion.goTo(place));
    attachControls(parts, this.#motion);
    attachGyroscope(overlay, scene, this.#motion, signal);
    watchHotspots(element, scene, this.#motion, () => this.refresh(), signal);
    addEventListener("online", () => this.retry(), { signal });
    const sizes = new ResizeObserver(() => this.#resize());
    sizes.observe(overlay.canvas);
    signal.addEventListener("abort", () => sizes.disconnect());
  }

  get position() {
    return this.#motion.position;
  }

  /** Numbers that are left out are those of the scene's start. @param {Position} values */
  startFrom(values) {
    this.#motion.goTo({ ...this.#parts.scene.start, ...values }, this.#announced === undefined);
  }

  /** @param {Position} values */
  goTo(values) {
    this.#motion.goTo(values);
  }

  /** @param {boolean} isOn */
  setAutorotation(isOn) {
    this.#motion.autorotates = isOn;
    this.refresh();
  }

  /** Out of sight, it does not move by itself. @param {boolean} isNear */
  setNear(isNear) {
    this.#isNear = isNear;
    this.refresh();
  }

  /** Try again what failed. Returns false if only a new viewer can. */
  retry() {
    if (this.#isBroken) return false;
    this.#parts.source.retry();
    this.#invalidate();
    return true;
  }

  /** Update before the next screen refresh. */
  refresh() {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    requestAnimationFrame(() => {
      this.#isScheduled = false;
      this.update();
    });
  }

  update() {
    if (this.#isBroken || this.#parts.signal.aborted) return;
    try {
      this.#update();
    } catch (error) {
      this.#isBroken = true;
      this.#parts.report(asError(error));
    }
  }

  #invalidate() {
    if (!this.#isBroken && !this.#parts.source.failure) this.#parts.report("loading");
    this.refresh();
  }

  #resize() {
    if (this.#fit()) this.update(); // a canvas is blank after a change of size
  }

  /** Returns whether the canvas has changed its size. */
  #fit() {
    const { scene, overlay } = this.#parts;
    const { width, height } = overlay.canvas;
    fit(overlay.canvas);
    if (overlay.canvas.width === width && overlay.canvas.height === height) return false;
    this.#motion.goTo(scene.reshaped?.(this.position, width / height) ?? {});
    return true;
  }

  #update() {
    const [{ scene, source, overlay, page, wire, element }, motion] = [this.#parts, this.#motion];
    this.#fit();
    motion.advance(this.#wasReady && this.#isNear);
    const { position, isStill, isDrifting } = motion;
    scene.follow?.(position, isStill);

    const { unit, parts } = scene.plan(position, this.#unit);
    if (this.#unit && unit !== this.#unit) this.#switches++;
    this.#unit = unit;
    const looksAhead = this.#panel.prefetches && (!isStill || isDrifting);
    source.want({ unit, parts, ahead: looksAhead ? scene.plan(motion.destination, unit).parts : [] });

    const { missing, failure } = source;
    // The first picture is a quick draft, with no map. Another update follows it.
    const hadPicture = this.#drawn.arrivals > 0;
    const isSettled = isStill && !missing && hadPicture;
    this.#draw(position, isDrifting ? hadPicture && scene.drawsQuickly : isSettled);
    if (isSettled && !this.#wasReady) this.refresh(); // autorotation may begin
    this.#wasReady ||= isSettled;

    placeHotspots(element, scene, position);
    this.#panel.update(position, this.#switches, wire.bytes, hadPicture);
    overlay.setSliders(position);
    overlay.showHint(scene.hint(position, motion.isTouched));
    overlay.mark("waiting", missing > 0 && !failure);
    overlay.mark("drawn", this.#drawn.arrivals > 0);
    if (isStill && !isDrifting && motion.isTouched) overlay.say(scene.caption(position));
    page?.showPosition(position, isStill && !isDrifting, missing > 0);
    if (!isStill || isDrifting || (!hadPicture && this.#drawn.arrivals)) this.refresh();
    // These call the host page's own code, which may change anything.
    this.#parts.report(failure ?? (isSettled ? "ready" : "loading"));
    this.#announce(position);
  }

  /** @param {Position} position */
  #announce(position) {
    const hasMoved = this.#announced && JSON.stringify(position) !== JSON.stringify(this.#announced);
    this.#announced = position;
    if (hasMoved) this.#parts.element.dispatchEvent(new CustomEvent("move", { detail: { ...position } }));
  }

  /**
   * A new view is drawn at once. New pictures for the same view may wait a little, or else a slow graphics
   * card would take the time that the decoders need.
   * @param {Position} position @param {boolean} isSettled
   */
  #draw(position, isSettled) {
    const { scene, source, overlay } = this.#parts;
    const view = JSON.stringify([position, overlay.canvas.width, overlay.canvas.height, isSettled]);
    const { arrivals } = source.pictures;
    const startMs = performance.now();
    if (view === this.#drawn.view) {
      if (arrivals === this.#drawn.arrivals || (isSettled && !this.#drawn.wasMissing)) return;
      if (!isSettled && startMs < this.#drawn.notBeforeMs) return this.refresh();
    }
    scene.draw(position, isSettled);
    const drawn = { view, arrivals, wasMissing: source.missing > 0, notBeforeMs: 0 };
    this.#drawn = drawn;
    if (!arrivals) return; // nothing was drawn, and the first picture should not wait
    requestAnimationFrame(() => {
      drawn.notBeforeMs = performance.now() + Math.min(REDRAW_PAUSE * (performance.now() - startMs), 1000);
    });
  }
}
