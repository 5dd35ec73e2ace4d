/** The loop: move, tell the source what is wanted, and draw the best that is at hand. Nothing in it waits. */

/** @import { Overlay } from "../controls/overlay.js" */
/** @import { Panel } from "../controls/panel.js" */
/** @import { Surface } from "../drawing/surface.js" */
/** @import { Tour } from "./tour.js" */
/** @import { Description, Engine, OwnPage, Position, Scene, Source, State } from "../types.js" */

import { attachControls } from "../controls/controls.js";
import { attachGyroscope } from "../controls/gyroscope.js";
import { placeHotspots, watchHotspots } from "../controls/hotspots.js";
import { Motion } from "../controls/motion.js";
import { asProblem } from "../problems.js";

const REDRAW_PAUSE = 3; // times as long as the last drawing took

/**
 * @typedef {object} ViewerParts
 * @property {HTMLElement} element
 * @property {Engine} engine
 * @property {string} folder The scene's address.
 * @property {Overlay} overlay
 * @property {Surface} surface
 * @property {Tour | undefined} tour
 * @property {Position} home Where the Home key leads, as far as that differs from the scene's start.
 * @property {Scene} scene
 * @property {Source} source
 * @property {Description} description
 * @property {OwnPage | undefined} page
 * @property {{bytes: number}} wire What has been downloaded for this scene.
 * @property {AbortSignal} signal Ends the viewer.
 * @property {(state: State) => void} report
 */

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
  #updateControls;
  /** It is made when it is first opened. @type {Panel | undefined} */
  #panel;

  /** @param {ViewerParts} parts */
  constructor(parts) {
    const { overlay, scene, signal } = parts;
    this.#parts = parts;
    this.#motion = new Motion(scene, () => this.#invalidate());
    overlay.details.addEventListener("click", () => this.#showPanel(Boolean(overlay.panel.hidden)), {
      signal,
    });
    this.#showPanel(parts.page?.opensPanel ?? false);
    attachControls(parts, this.#motion);
    this.#updateControls = scene.addControls?.(overlay, (place) => this.#motion.goTo(place), signal);
    attachGyroscope(overlay, scene, this.#motion, signal);
    watchHotspots(parts, this.#motion, () => this.refresh());
    const sizes = new ResizeObserver(() => this.#resize());
    sizes.observe(overlay.canvas);
    signal.addEventListener("abort", () => sizes.disconnect());
  }

  get position() {
    const { position } = this.#motion;
    return this.#parts.scene.published?.(position) ?? position;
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
      this.#parts.report(asProblem(error));
    }
  }

  /** @param {boolean} isShown */
  async #showPanel(isShown) {
    const { overlay, engine, signal } = this.#parts;
    overlay.panel.hidden = !isShown;
    overlay.details.ariaExpanded = String(isShown);
    if (!isShown) return;
    const loaded = await engine.loadPanel().catch(() => undefined);
    if (!loaded || signal.aborted) return;
    this.#panel ??= new loaded.Panel(this.#parts, (place) => this.#motion.goTo(place));
    this.update();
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
    const { scene, surface } = this.#parts;
    const { width, height } = surface;
    if (!surface.fit()) return false;
    this.#motion.goTo(scene.reshaped?.(this.position, width / height) ?? {});
    return true;
  }

  #update() {
    const [{ scene, source, overlay, surface, page, wire, tour }, motion] = [this.#parts, this.#motion];
    this.#fit();
    motion.advance(this.#wasReady && this.#isNear);
    const { position, isStill, isDrifting } = motion;
    scene.follow?.(position, isStill);

    const { unit, parts } = scene.plan(position, this.#unit);
    if (this.#unit && unit !== this.#unit) this.#switches++;
    this.#unit = unit;
    const prefetches = (this.#panel ?? page)?.prefetches ?? true;
    const looksAhead = prefetches && (!isStill || isDrifting || motion.isDragged);
    /** @param {number[]} times @returns The parts that the visitor is likely to need after these. */
    const partsAfter = (times) =>
      looksAhead ? times.flatMap((ms) => scene.plan(motion.forecast(ms), unit).parts) : [];
    source.want({
      unit,
      parts,
      ahead: partsAfter(scene.lookAhead.soonMs),
      later: partsAfter(scene.lookAhead.laterMs),
    });

    const { missing, failure } = source;
    // The first picture is a quick draft, with no map. Another update follows it.
    const hadPicture = surface.isDrawn;
    const isSettled = isStill && !missing && hadPicture;
    this.#draw(position, isDrifting ? hadPicture && scene.drawsQuickly : isSettled);
    if (isSettled && !this.#wasReady) this.refresh(); // autorotation may begin
    this.#wasReady ||= isSettled;

    if (surface.isDrawn && !hadPicture) overlay.uncover();
    const inSight = placeHotspots(this.#parts, position);
    if (isSettled && this.#isNear && prefetches) tour?.preload(inSight);
    this.#panel?.update(position, this.#switches, wire.bytes, hadPicture);
    overlay.setSliders(position);
    this.#updateControls?.(position);
    if (motion.isTouched) overlay.showHint(scene.hint?.(position, motion.usesFingers) ?? "");
    else overlay.showInvitation(scene.invitation(motion.usesFingers));
    overlay.mark("waiting", missing > 0 && !failure);
    overlay.mark("drawn", surface.isDrawn);
    if (isStill && !isDrifting && motion.isTouched) overlay.say(scene.caption(position));
    page?.showPosition(this.position, isStill && !isDrifting, missing > 0);
    if (!isStill || isDrifting || (!hadPicture && surface.isDrawn)) this.refresh();
    // These call the host page's own code, which may change anything.
    this.#parts.report(failure ?? (isSettled ? "ready" : "loading"));
    this.#announce(this.position);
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
    const { scene, source, surface } = this.#parts;
    const view = JSON.stringify([position, surface.width, surface.height, isSettled]);
    const { arrivals } = source.pictures;
    const startMs = performance.now();
    if (view === this.#drawn.view) {
      if (arrivals === this.#drawn.arrivals || (isSettled && !this.#drawn.wasMissing)) return;
      if (!isSettled && startMs < this.#drawn.notBeforeMs) return this.refresh();
    }
    scene.draw(position, isSettled);
    const drawn = { view, arrivals, wasMissing: source.missing > 0, notBeforeMs: 0 };
    this.#drawn = drawn;
    if (!surface.isDrawn) return; // the first picture should not wait
    requestAnimationFrame(() => {
      drawn.notBeforeMs = performance.now() + Math.min(REDRAW_PAUSE * (performance.now() - startMs), 1000);
    });
  }
}
