/** All that an element shows: the canvas, the buttons and sliders over it, and any message. */

/** @import { Description, OwnPage, Position, Scene } from "../types.js" */

import { addStyle, icon, make, setText } from "./dom.js";
import VIEWER_STYLE from "./viewer.css" with { type: "text" };

const SLIDER_STEPS = 200;

export class Overlay {
  canvas = make("canvas");
  /** It takes the pointer and the keys. */
  surface = make(
    "div",
    { id: "picture", role: "img", tabindex: 0 },
    make("slot", { name: "picture" }, this.canvas),
  );
  panel = make("aside", { id: "panel", class: "glass", hidden: "" });
  details = icon("button", "details", "Bytes and map", "M4 17v-6M10 17V3M16 17V7");
  gyroscope = icon(
    "button",
    "gyroscope",
    "Move with the phone",
    "M7 3h6v14H7zM3.5 7 2 10l1.5 3M16.5 7l1.5 3-1.5 3",
  );
  fullScreen = icon("button", "full-screen", "Full screen", "M2 7V2h5M13 2h5v5M18 13v5h-5M7 18H2v-5");
  /** By the number of the position that each sets. @type {Map<string, HTMLInputElement>} */
  sliders = new Map();
  #sliderRow = make("div", { id: "sliders", class: "glass" });
  #hint = make("p", { id: "hint", class: "glass", "aria-hidden": "true" });
  #ring = make("i", { id: "ring" });
  #spoken = make("p", { id: "spoken", role: "status" });
  #message = make("p", { id: "message" });
  #frame = make("div", { id: "frame" });
  #label = "";
  #isUsed = false;
  #element;

  /** @param {HTMLElement} element @param {OwnPage | undefined} page @param {() => void} onRetry */
  constructor(element, page, onRetry) {
    this.#element = element;
    this.canvas = page?.canvas ?? this.canvas;
    const back = page?.index ? [icon("a", "back", "All scenes", "M12.5 3.5 6 10l6.5 6.5")] : [];
    for (const link of back) link.href = page?.index ?? "";
    const title = page ? [make("h1", { class: "glass" }, document.title)] : [];
    const retry = make("button", { id: "retry" }, "Try again");
    retry.onclick = onRetry;
    this.fullScreen.hidden = !document.fullscreenEnabled;
    this.fullScreen.onclick = () =>
      document.fullscreenElement ? document.exitFullscreen() : element.requestFullscreen();
    this.#frame.append(
      this.surface,
      make("slot"), // for the hotspots
      this.#ring,
      make("div", { id: "progress" }),
      make("header", {}, ...back, ...title, make("span"), this.gyroscope, this.details, this.fullScreen),
      this.panel,
      make("footer", {}, this.#hint, this.#sliderRow),
      make("div", { id: "problem", class: "glass", role: "alert" }, this.#message, retry),
      this.#spoken,
    );
    const root = element.attachShadow({ mode: "open", delegatesFocus: true });
    addStyle(root, VIEWER_STYLE);
    root.append(this.#frame);
    this.clear();
  }

  /** A canvas whose graphics were given up cannot get new ones, so a copy takes its place. */
  freshCanvas() {
    if (this.#isUsed) {
      const copy = /** @type {HTMLCanvasElement} */ (this.canvas.cloneNode());
      this.canvas.replaceWith(copy);
      this.canvas = copy;
    }
    this.#isUsed = true;
    return this.canvas;
  }

  /** @param {Scene} scene @param {Description} description */
  introduce(scene, { summary }) {
    this.#label = summary.split(" · ")[0];
    this.readAttributes();
    this.mark("open", true);
    for (const { key, label, least, most } of scene.sliders) {
      const range = { min: least, max: most, step: (most - least) / SLIDER_STEPS };
      const input = make("input", { id: key, type: "range", ...range });
      this.sliders.set(key, input);
      this.#sliderRow.append(make("label", {}, label, input));
    }
  }

  /** Take away all that belongs to a scene. */
  clear() {
    this.#frame.className = "";
    this.gyroscope.hidden = true;
    this.sliders.clear();
    for (const part of [this.#sliderRow, this.panel, this.#hint]) part.replaceChildren();
  }

  readAttributes() {
    const label = this.#element.getAttribute("alt") || this.#label;
    this.surface.setAttribute("aria-label", label);
    this.surface.setAttribute("aria-description", "The arrow keys move the view, and plus and minus zoom.");
  }

  /** Set a condition that the style sheet knows. @param {string} name @param {boolean} holds */
  mark(name, holds) {
    this.#frame.classList.toggle(name, holds);
  }

  /** @param {Position} position */
  setSliders(position) {
    for (const [key, input] of this.sliders) input.valueAsNumber = position[key];
  }

  /** @param {string} text */
  showHint(text) {
    setText(this.#hint, text);
  }

  /** @param {string} text */
  showProblem(text) {
    setText(this.#message, text);
  }

  /** For a screen reader. @param {string} text */
  say(text) {
    setText(this.#spoken, text);
  }

  /** Ring a place for a moment. @param {number[]} shares Of the width and the height. */
  ring([across, down]) {
    Object.assign(this.#ring.style, { left: `${100 * across}%`, top: `${100 * down}%` });
    this.#ring.animate({ opacity: [1, 1, 0] }, 900);
  }
}
