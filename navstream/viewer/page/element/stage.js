/** The life of one element's scene: opened when it comes into view, opened again if need be, and closed. */

/** @import { Engine, OwnPage, Position, SceneRecord, State } from "../types.js" */

import { Overlay } from "../controls/overlay.js";
import { Surface } from "../drawing/surface.js";
import { whenReachable } from "../fetching/download.js";
import { fetchRecord, folderAt, replacementOf } from "../fetching/record.js";
import { asProblem, Outage, Problem } from "../problems.js";
import { noteSight, pageBudget } from "./crowd.js";
import { Status } from "./status.js";
import { Viewer } from "./viewer.js";

const NEAR = "200px"; // a scene starts to load this far outside the window
const SLEEPING_SIDE = 96; // of the picture that a closed scene leaves, in pixels
const MOST_RESETS = 3; // of the graphics, with no sharp picture between them

export class Stage {
  /** Ends all the work of the scene that is open, or opening. @type {AbortController | undefined} */
  #life;
  /** @type {Viewer | undefined} */
  #viewer;
  /** It outlives a change of scene. @type {Surface | undefined} */
  #surface;
  /** @type {SceneRecord | undefined} */
  #record;
  /** The position while there is no viewer. @type {Position} */
  #asked = {};
  /** Where the Home key leads. @type {Position} */
  #home = {};
  /** Whether the scene that `src` names has had a viewer. */
  #wasOpened = false;
  /** The latest failure, and whether it is shown yet. @type {{problem: Problem, isShown: boolean} | undefined} */
  #failure;
  #resets = 0;
  #isNear = false;
  #watcher = new IntersectionObserver(
    (entries) => this.#setNear(entries[entries.length - 1].isIntersecting),
    { rootMargin: NEAR },
  );
  #element;
  #engine;
  #page;
  #overlay;
  #status;

  /** @param {HTMLElement} element @param {Engine} engine @param {OwnPage} [page] */
  constructor(element, engine, page) {
    this.#element = element;
    this.#engine = engine;
    this.#page = page;
    this.#record = page?.record;
    this.tour = engine.Tour && new engine.Tour(element, (position) => this.goTo(position));
    const goBack = () => this.tour?.previous && this.tour.go(this.tour.previous);
    this.#overlay = new Overlay(element, page, () => this.#retry(), goBack);
    this.#status = new Status(element, this.#overlay, page);
    page?.follow((position) => {
      this.#asked = position;
      this.#viewer?.startFrom(position);
    });
  }

  get position() {
    return this.#viewer?.position ?? this.#asked;
  }

  /** @param {Position} values @param {boolean} isHome As all values are that come before the scene. */
  goTo(values, isHome = false) {
    if (isHome || !this.#wasOpened) Object.assign(this.#home, values);
    Object.assign(this.#asked, values);
    this.#viewer?.goTo(values);
  }

  connect() {
    if (!this.#life) this.#showWaiting();
    if (this.#page) this.#setNear(true);
    else this.#watcher.observe(this.#element);
  }

  disconnect() {
    this.#watcher.disconnect();
    this.#isNear = false;
    this.#sleep();
  }

  /** Show the scene that `src` names now. @param {string | null} before @param {Position} position */
  change(before, position) {
    this.tour?.leave(before && this.#wasOpened ? { src: before, position: this.position } : undefined);
    this.#overlay.offerWayBack(Boolean(this.tour?.previous));
    this.#close();
    [this.#record, this.#wasOpened] = [undefined, false];
    [this.#asked, this.#home] = [{ ...position }, { ...position }];
    if (!this.#src) {
      this.#sleep();
      this.#overlay.uncover();
    }
    if (this.#element.isConnected) this.#showWaiting();
    this.#setNear(this.#isNear);
  }

  /** @param {string} name */
  readAttribute(name) {
    this.#overlay.readAttributes();
    if (name === "autorotate") this.#viewer?.setAutorotation(this.#element.hasAttribute(name));
  }

  get #src() {
    return this.#element.getAttribute("src") || (this.#page?.folder ?? "");
  }

  /** @param {boolean} isNear */
  #setNear(isNear) {
    this.#isNear = isNear;
    this.#viewer?.setNear(isNear);
    if (isNear && !this.#life && this.#src) this.#open();
    noteSight(this.#sleep, !isNear && Boolean(this.#life ?? this.#surface));
  }

  async #open() {
    this.#life = new AbortController();
    const { signal } = this.#life;
    addEventListener("online", () => this.#failure && this.#retry(), { signal });
    try {
      const viewer = await this.#startViewer(signal);
      [this.#viewer, this.#wasOpened] = [viewer, true];
      viewer.startFrom(this.#asked);
      viewer.setAutorotation(this.#element.hasAttribute("autorotate"));
      viewer.setNear(this.#isNear);
      viewer.update();
    } catch (error) {
      if (!signal.aborted) this.#report(asProblem(error));
    }
  }

  /** @param {AbortSignal} signal */
  async #startViewer(signal) {
    if (!(globalThis.DecompressionStream && AbortSignal.timeout))
      throw new Problem("This browser is too old for the viewer. Update it.");
    const [element, overlay, page, folder] = [this.#element, this.#overlay, this.#page, folderAt(this.#src)];
    const wire = { bytes: 0 };
    const downloads = {
      signal,
      /** @param {number} bytes */
      onBytes(bytes) {
        wire.bytes += bytes;
      },
      /** @param {boolean} isStalled */
      onStall: (isStalled) => signal.aborted || this.#status.setStalled(isStalled),
    };
    const record = await (this.#record ?? fetchRecord(folder, downloads));
    signal.throwIfAborted();
    this.#record = record;
    const { description } = record;
    const kind = this.#engine.kinds[description.kind];
    if (!kind) throw new Problem("This scene needs a newer viewer. Reload the page.");
    const onChange = () => this.#viewer?.refresh();
    // The source starts first, so that its files load while the graphics card is set up.
    const [source, surface] = await Promise.all([
      this.#engine.openSource({ folder, record, budget: pageBudget, onChange, ...downloads }, kind),
      this.#openSurface(record, signal),
    ]);
    signal.throwIfAborted();
    this.#setAside();
    surface.fit();
    const scene = new kind.Scene(surface, source.layout, { source, description, budget: pageBudget, signal });
    overlay.introduce(scene, description);
    /** @param {State} state */
    const report = (state) => this.#report(state);
    const [engine, home, tour] = [this.#engine, this.#home, this.tour];
    const parts = { element, folder, overlay, surface, scene, source, description, page, home, tour };
    return new Viewer({ ...parts, engine, wire, signal, report });
  }

  /** @param {SceneRecord} record @param {AbortSignal} signal */
  async #openSurface(record, signal) {
    this.#surface ??= new Surface(this.#overlay.canvas, () => this.#recoverGraphics());
    const [surface, { Scene }] = [this.#surface, this.#engine.kinds[record.description.kind]];
    await this.tour
      ?.drawGlimpse(surface, Scene, record, folderAt(this.#src), this.#asked, signal)
      .catch(() => {});
    if (surface.isDrawn && !signal.aborted) this.#overlay.uncover();
    return surface;
  }

  /** A browser takes a context away when the page has too many others, or the graphics card is reset. */
  #recoverGraphics() {
    this.#sleep();
    if (++this.#resets <= MOST_RESETS) this.#setNear(this.#isNear);
    else this.#status.show(new Problem("The browser keeps resetting its graphics."));
  }

  /** What is on the canvas stays in sight until something new is drawn. @param {number} [longestSide] */
  #setAside(longestSide) {
    if (this.#surface?.isDrawn && this.#surface.graphics.isUsable) this.#overlay.cover(longestSide);
    this.#surface?.clear();
  }

  /** @param {number} [longestSide] Of the picture that stays. */
  #close(longestSide) {
    if (!this.#life) return;
    this.#asked = { ...this.position };
    this.#life.abort();
    this.#life = this.#viewer = this.#failure = undefined;
    this.#setAside(longestSide);
    this.#overlay.clear();
    this.#status.setStalled(false);
    this.#showWaiting();
  }

  /** Give up all but the position and a small picture. */
  #sleep = () => {
    noteSight(this.#sleep, false);
    this.#close(SLEEPING_SIDE);
    if (!this.#surface) return;
    this.#surface.close();
    this.#surface = undefined;
    this.#overlay.replaceCanvas();
  };

  #showWaiting() {
    this.#status.show(this.#src ? "loading" : undefined);
  }

  #retry() {
    this.#resets = 0;
    if (this.#viewer?.retry()) return;
    this.#close();
    this.#showWaiting();
    this.#setNear(this.#isNear);
  }

  /** @param {State} state */
  #report(state) {
    if (!(state instanceof Problem)) {
      this.#failure = undefined;
      if (state === "ready") this.#resets = 0;
      this.#status.show(state);
    } else if (this.#failure?.problem !== state) {
      this.#fail(state);
    } else if (this.#failure.isShown) {
      this.#status.show(state);
    }
  }

  /** An outage is waited out. Any other failure may mean that the scene was published again.
   * @param {Problem} problem */
  async #fail(problem) {
    const failure = { problem, isShown: false };
    this.#failure = failure;
    const isCurrent = () => this.#failure === failure;
    const isOutage = problem instanceof Outage;
    const newer = !isOutage && this.#record && (await replacementOf(this.#record, folderAt(this.#src)));
    if (!isCurrent()) return;
    if (newer) {
      this.#close();
      this.#record = newer;
      return this.#setNear(this.#isNear);
    }
    failure.isShown = true;
    this.#status.show(problem);
    if (isOutage && (await whenReachable(problem.url, isCurrent))) this.#retry();
  }
}
