/** The loop: move, tell the source what is wanted, and draw the best that is at hand. Nothing in it waits. */

/** @import { Description, Position, Scene, SceneOptions, Source, SourceOptions } from "./types.js" */

import { Address } from "./address.js";
import { asError } from "./basics.js";
import { attachControls } from "./controls.js";
import { element, setState, setText } from "./elements.js";
import { Motion } from "./motion.js";
import { Panel } from "./panel.js";
import { openContext } from "./program.js";

const DEFAULT_MEMORY_MIB = 256;
const REDRAW_PAUSE = 3; // times as long as the last drawing took
const STILL_MS = 80; // after this long without a move, the view counts as still

/**
 * Show the scene that the page describes.
 * @param {(options: SourceOptions) => Promise<Source>} openSource
 * @param {Record<string, new (gl: WebGL2RenderingContext, layout: any, options: SceneOptions) => Scene>} kinds
 */
export async function start(openSource, kinds) {
  const query = new URLSearchParams(location.search);
  const memoryMib = Number(query.get("memory") || Number.NaN);
  element("prefetch", HTMLInputElement).checked = query.get("prefetch") !== "0";
  /** @type {Viewer | undefined} */
  let viewer;
  try {
    /** @type {Description} */
    const description = JSON.parse(element("description", HTMLScriptElement).text);
    const memoryBytes = 2 ** 20 * (memoryMib >= 0 ? memoryMib : DEFAULT_MEMORY_MIB);
    const canvas = element("view", HTMLCanvasElement);
    const wire = { bytes: 0 };
    /** @param {number} bytes */
    const onBytes = (bytes) => {
      wire.bytes += bytes;
    };
    // The source starts first, so that its files load while the graphics card is set up.
    const [source, gl] = await Promise.all([
      openSource({ description, memoryBytes, onBytes, onChange: () => viewer?.refresh() }),
      Promise.resolve(canvas).then(openContext),
    ]);
    fit(canvas);
    const scene = new kinds[description.kind](gl, source.layout, { source, description, memoryBytes });
    viewer = new Viewer(canvas, scene, source, description, wire);
  } catch (error) {
    setState(asError(error));
  }
}

/** Give it one pixel for each of the screen's. @param {HTMLCanvasElement} canvas */
function fit(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
    Math.max(Math.round(side * devicePixelRatio), 1),
  );
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}

class Viewer {
  /** @type {string | undefined} */
  #unit;
  #switches = 0;
  #drawn = { view: "", arrivals: 0, notBeforeMs: 0 };
  #movedMs = Number.NEGATIVE_INFINITY;
  #isScheduled = false;
  /** One that only reloading can mend. @type {Error | undefined} */
  #breakdown;
  #prefetch = element("prefetch", HTMLInputElement);
  #focus = /** @type {HTMLInputElement | null} */ (document.getElementById("focus"));
  #canvas;
  #source;
  #scene;
  #motion;
  #address;
  #panel;
  #wire;

  /**
   * @param {HTMLCanvasElement} canvas @param {Scene} scene @param {Source} source @param {Description} description
   * @param {{bytes: number}} wire What the source has received.
   */
  constructor(canvas, scene, source, description, wire) {
    this.#wire = wire;
    this.#canvas = canvas;
    this.#source = source;
    this.#scene = scene;
    const motion = new Motion(this.#scene, () => {
      this.#movedMs = performance.now();
      this.#invalidate();
    });
    this.#motion = motion;
    this.#address = new Address(this.#scene.start, (position) => motion.goTo(position));
    motion.position = this.#scene.limited(this.#address.position);
    this.#panel = new Panel(this.#scene, description, (place) => motion.goTo(place));
    attachControls(canvas, this.#scene, motion);
    setText("hint", this.#scene.hint);
    this.#listen();
    this.#update();
  }

  /** Update before the next screen refresh. */
  refresh() {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    requestAnimationFrame(() => {
      this.#isScheduled = false;
      try {
        if (!this.#breakdown) this.#update();
      } catch (error) {
        this.#breakDown(asError(error));
      }
    });
  }

  #listen() {
    const focus = this.#focus;
    focus?.addEventListener("input", () => this.#motion.goTo({ focus: focus.valueAsNumber }));
    // After the slider has been dragged, the arrow keys should still move the viewer.
    focus?.addEventListener("pointerup", () => focus.blur());
    const retry = () => {
      this.#source.retry();
      this.#invalidate();
    };
    element("retry", HTMLButtonElement).onclick = () => (this.#breakdown ? location.reload() : retry());
    addEventListener("online", retry);
    addEventListener("resize", () => this.#invalidate());
    this.#canvas.addEventListener("webglcontextlost", (event) => {
      event.preventDefault(); // asks for it back
      this.#breakDown(new Error("The browser has reset its graphics."));
    });
    this.#canvas.addEventListener("webglcontextrestored", () => location.reload());
  }

  #invalidate() {
    if (document.body.dataset.state === "ready") setState("loading");
    this.refresh();
  }

  /** @param {Error} error */
  #breakDown(error) {
    this.#breakdown = error;
    setState(error);
  }

  #update() {
    const [scene, source, motion] = [this.#scene, this.#source, this.#motion];
    motion.advance();
    const { position } = motion;
    const isStill = !motion.isGliding && performance.now() - this.#movedMs > STILL_MS;
    fit(this.#canvas);
    scene.follow?.(position, isStill);

    const { unit, parts } = scene.plan(position, this.#unit);
    if (this.#unit && unit !== this.#unit) this.#switches++;
    this.#unit = unit;
    const ahead = this.#prefetch.checked && !isStill ? scene.plan(motion.destination, unit).parts : [];
    source.want({ unit, parts, ahead });

    const { missing, failure } = source;
    // The first picture is a quick draft, with no map. Another update follows it.
    const hadPicture = this.#drawn.arrivals > 0;
    const isSettled = isStill && !missing && hadPicture;
    this.#draw(position, isSettled);

    if (this.#focus) this.#focus.valueAsNumber = position.focus;
    this.#address.write(position, isStill);
    this.#panel.update(position, this.#switches, this.#wire.bytes, hadPicture);
    document.body.classList.toggle("waiting", missing > 0 && !failure);
    document.body.classList.toggle("on-a-view", [position.x, position.y].every(Number.isInteger));
    if (!isStill) document.body.classList.add("moved");
    setState(failure ?? (isSettled ? "ready" : "loading"));
    if (!isStill || (!hadPicture && this.#drawn.arrivals)) this.refresh();
  }

  /**
   * A new view is drawn at once. New pictures for the same view may wait a little, or else a slow graphics
   * card would take the time that the decoders need.
   * @param {Position} position @param {boolean} isSettled
   */
  #draw(position, isSettled) {
    const view = JSON.stringify([position, this.#canvas.width, this.#canvas.height, isSettled]);
    const { arrivals } = this.#source.pictures;
    const startMs = performance.now();
    if (view === this.#drawn.view) {
      if (isSettled || arrivals === this.#drawn.arrivals) return;
      if (startMs < this.#drawn.notBeforeMs) return this.refresh();
    }
    this.#scene.draw(position, isSettled);
    const drawn = { view, arrivals, notBeforeMs: 0 };
    this.#drawn = drawn;
    if (!arrivals) return; // nothing was drawn, and the first picture should not wait
    requestAnimationFrame(() => {
      drawn.notBeforeMs = performance.now() + Math.min(REDRAW_PAUSE * (performance.now() - startMs), 1000);
    });
  }
}
