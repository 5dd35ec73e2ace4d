/** The life of one element's scene: opened when it comes into view, opened again if need be, and closed. */

/** @import { Engine, OwnPage, Position, SceneRecord, State } from "../types.js" */

import { asError } from "../basics.js";
import { Budget } from "../cache.js";
import { Overlay } from "../controls/overlay.js";
import { openContext } from "../drawing/program.js";
import { fetchRecord, folderAt, replacementOf } from "../fetching/record.js";
import { fit, Viewer } from "./viewer.js";

export const POSITION_KEYS = ["x", "y", "focus", "aperture", "zoom", "yaw", "pitch", "fov"];
const DEFAULT_MEMORY_BYTES = 256 * 2 ** 20;
const NEAR = "200px"; // a scene starts to load this far outside the window

export class Stage {
  /** Ends all the work of the scene that is open, or opening. @type {AbortController | undefined} */
  #life;
  /** @type {Viewer | undefined} */
  #viewer;
  /** @type {SceneRecord | undefined} */
  #record;
  /** The position while there is no viewer. @type {Position} */
  #asked = {};
  /** The latest failure, and whether it is shown yet. @type {{error: Error, isShown: boolean} | undefined} */
  #failure;
  #isNear = false;
  #watcher = new IntersectionObserver(
    (entries) => this.#setNear(entries[entries.length - 1].isIntersecting),
    { rootMargin: NEAR },
  );
  #element;
  #engine;
  #page;
  #overlay;

  /** @param {HTMLElement} element @param {Engine} engine @param {OwnPage} [page] */
  constructor(element, engine, page) {
    this.#element = element;
    this.#engine = engine;
    this.#page = page;
    this.#record = page?.record;
    this.#overlay = new Overlay(element, page, () => this.#retry());
    page?.follow((position) => {
      this.#asked = position;
      this.#viewer?.startFrom(position);
    });
  }

  get position() {
    return this.#viewer?.position ?? this.#asked;
  }

  /** @param {Position} values */
  goTo(values) {
    Object.assign(this.#asked, values);
    this.#viewer?.goTo(values);
  }

  connect() {
    if (!this.#life) this.#show("loading");
    if (this.#page) this.#setNear(true);
    else this.#watcher.observe(this.#element);
  }

  disconnect() {
    this.#watcher.disconnect();
    this.#isNear = false;
    this.#close();
  }

  /** Show the scene that `src` names now. @param {boolean} forgetsPosition */
  change(forgetsPosition) {
    this.#close();
    this.#record = undefined;
    if (forgetsPosition) this.#asked = {};
    this.#setNear(this.#isNear);
  }

  /** @param {string} name */
  readAttribute(name) {
    this.#overlay.readAttributes();
    if (name === "autorotate") this.#viewer?.setAutorotation(this.#element.hasAttribute(name));
  }

  /** @param {boolean} isNear */
  #setNear(isNear) {
    this.#isNear = isNear;
    this.#viewer?.setNear(isNear);
    if (isNear && !this.#life && (this.#page || this.#element.getAttribute("src"))) this.#open();
  }

  get #folder() {
    return folderAt(this.#element.getAttribute("src") || (this.#page?.folder ?? ""));
  }

  async #open() {
    this.#life = new AbortController();
    const { signal } = this.#life;
    try {
      const viewer = await this.#startViewer(signal);
      this.#viewer = viewer;
      viewer.startFrom(this.#asked);
      viewer.setAutorotation(this.#element.hasAttribute("autorotate"));
      viewer.setNear(this.#isNear);
      viewer.update();
    } catch (error) {
      if (!signal.aborted) this.#report(asError(error));
    }
  }

  /** @param {AbortSignal} signal */
  async #startViewer(signal) {
    if (!(globalThis.DecompressionStream && AbortSignal.timeout))
      throw new Error("This browser is too old for the viewer. Update it.");
    const wire = { bytes: 0 };
    /** @param {number} bytes */
    const onBytes = (bytes) => {
      wire.bytes += bytes;
    };
    const [folder, overlay, page] = [this.#folder, this.#overlay, this.#page];
    const record = await (this.#record ?? fetchRecord(folder, { signal, onBytes }));
    signal.throwIfAborted();
    this.#record = record;
    const { description } = record;
    const Kind = this.#engine.kinds[description.kind];
    if (!Kind) throw new Error("This scene needs another script. Reload the page.");
    const budget = new Budget(page?.memoryBytes ?? DEFAULT_MEMORY_BYTES);
    const onChange = () => this.#viewer?.refresh();
    // The source starts first, so that its files load while the graphics card is set up.
    const [source, gl] = await Promise.all([
      this.#engine.openSource({ folder, record, budget, signal, onBytes, onChange }),
      this.#openGraphics(signal),
    ]);
    signal.throwIfAborted();
    fit(overlay.canvas);
    const scene = new Kind(gl, source.layout, { source, description, budget, signal });
    overlay.introduce(scene, description);
    /** @param {State} state */
    const report = (state) => this.#report(state);
    return new Viewer({
      element: this.#element,
      overlay,
      scene,
      source,
      description,
      page,
      wire,
      signal,
      report,
    });
  }

  /** @param {AbortSignal} signal */
  async #openGraphics(signal) {
    const canvas = this.#overlay.freshCanvas();
    const gl = openContext(canvas);
    // A browser takes away the graphics that were used longest ago, once a page has over a dozen viewers.
    /** @param {Event} event */
    const onLoss = (event) => {
      event.preventDefault(); // asks for them back
      this.#close();
      if (this.#isNear) this.#show(new Error("The browser has reset its graphics."));
      canvas.addEventListener("webglcontextrestored", () => this.#setNear(this.#isNear));
    };
    canvas.addEventListener("webglcontextlost", onLoss, { signal });
    signal.addEventListener("abort", () => gl.getExtension("WEBGL_lose_context")?.loseContext());
    return gl;
  }

  #close() {
    if (!this.#life) return;
    this.#asked = { ...this.position };
    this.#life.abort();
    this.#life = this.#viewer = this.#failure = undefined;
    this.#overlay.clear();
    this.#show("loading");
  }

  #retry() {
    if (this.#viewer?.retry()) return;
    this.#close();
    this.#show("loading");
    this.#open();
  }

  /** Before a failure is shown, it asks whether the scene was published again. @param {State} state */
  async #report(state) {
    if (!(state instanceof Error)) {
      this.#failure = undefined;
      return this.#show(state);
    }
    if (this.#failure?.error !== state) {
      const failure = { error: state, isShown: false };
      this.#failure = failure;
      const newer = this.#record && (await replacementOf(this.#record, this.#folder));
      if (this.#failure !== failure) return;
      if (newer) {
        this.#close();
        this.#record = newer;
        return this.#setNear(this.#isNear);
      }
      failure.isShown = true;
    }
    if (this.#failure.isShown) this.#show(state);
  }

  /** @param {State} state */
  #show(state) {
    const [element, error] = [this.#element, state instanceof Error ? state : undefined];
    const name = error ? "error" : String(state);
    this.#overlay.showProblem(error?.message ?? "");
    if (element.dataset.state === name) return;
    element.dataset.state = name;
    this.#page?.showState(name);
    if (error) element.dispatchEvent(new ErrorEvent(name, { message: error.message, error }));
    if (name === "ready") element.dispatchEvent(new Event(name));
  }
}
