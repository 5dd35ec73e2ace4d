/** All that an element shows: the canvas, the buttons and sliders over it, and any message. */

/** @import { Description, OwnPage, Position, Scene } from "../types.js" */

import { addStyle, icon, make, prefersStillness, setText } from "./dom.js";
import VIEWER_STYLE from "./viewer.css" with { type: "text" };

const SLIDER_STEPS = 200;
const FADE_MS = 400;
const HINT_MS = 5000;

export class Overlay {
  canvas = make("canvas");
  /** It takes the pointer and the keys. */
  picture = make(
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
  #covers = make("div", { id: "covers" });
  #goBack = make("button", { id: "go-back", hidden: "" }, "Go back");
  #adjust = icon("button", "adjust", "Sliders", "M2 6h16M2 14h16M7 3v6M13 11v6");
  #message = make("p", { id: "message" });
  #frame = make("div", { id: "frame" });
  #label = "";
  #element;

  /** @param {HTMLElement} element @param {OwnPage | undefined} page @param {() => void} onRetry @param {() => void} onBack */
  constructor(element, page, onRetry, onBack) {
    this.#element = element;
    this.canvas = page?.canvas ?? this.canvas;
    const back = page?.index ? [icon("a", "back", "All scenes", "M12.5 3.5 6 10l6.5 6.5")] : [];
    for (const link of back) link.href = page?.index ?? "";
    const title = page ? [make("h1", { class: "glass" }, document.title)] : [];
    const retry = make("button", { id: "retry" }, "Try again");
    retry.onclick = onRetry;
    this.#goBack.onclick = onBack;
    this.#adjust.onclick = () => {
      this.#adjust.ariaExpanded = String(this.#frame.classList.toggle("adjusting"));
    };
    this.picture.append(this.#covers);
    this.fullScreen.hidden = !document.fullscreenEnabled;
    this.fullScreen.onclick = () =>
      document.fullscreenElement ? document.exitFullscreen() : element.requestFullscreen();
    this.#frame.append(
      this.picture,
      make("slot"), // for the hotspots
      this.#ring,
      make("div", { id: "progress" }),
      make(
        "header",
        {},
        ...back,
        ...title,
        make("span"),
        this.#adjust,
        this.gyroscope,
        this.details,
        this.fullScreen,
      ),
      this.panel,
      make("footer", {}, this.#hint, this.#sliderRow),
      make("div", { id: "problem", class: "glass", role: "alert" }, this.#message, retry, this.#goBack),
      this.#spoken,
    );
    const root = element.attachShadow({ mode: "open", delegatesFocus: true });
    addStyle(root, VIEWER_STYLE);
    root.append(this.#frame);
    this.clear();
  }

  /** A canvas keeps its first context for ever, so an empty one takes its place. */
  replaceCanvas() {
    const copy = Object.assign(/** @type {HTMLCanvasElement} */ (this.canvas.cloneNode()), {
      width: 1,
      height: 1,
    });
    this.canvas.replaceWith(copy);
    this.canvas = copy;
  }

  /** Lay a copy of the picture over the canvas. @param {number} longestSide In pixels. */
  cover(longestSide = Number.POSITIVE_INFINITY) {
    const scale = Math.min(longestSide / Math.max(this.canvas.width, this.canvas.height), 1);
    const [width, height] = [this.canvas.width, this.canvas.height].map((side) => Math.ceil(scale * side));
    const copy = make("canvas", { width, height });
    copy.getContext("2d")?.drawImage(this.canvas, 0, 0, width, height);
    this.#covers.prepend(copy); // under any that is still fading
  }

  /** Fade from the copies to the canvas. */
  uncover() {
    for (const copy of [...this.#covers.children].filter((each) => !each.getAnimations().length)) {
      if (prefersStillness()) copy.remove();
      else
        copy.animate({ opacity: [1, 0] }, { duration: FADE_MS, fill: "forwards" }).onfinish = () =>
          copy.remove();
    }
  }

  /** @param {Scene} scene @param {Description} description */
  introduce(scene, { summary }) {
    this.#label = summary.split(" · ")[0];
    this.readAttributes();
    this.mark("open", true);
    this.#adjust.hidden = !scene.sliders.length;
    for (const { key, label, least, most } of scene.sliders) {
      const range = { min: least, max: most, step: (most - least) / SLIDER_STEPS };
      const input = make("input", { id: key, type: "range", ...range });
      this.sliders.set(key, input);
      this.#sliderRow.append(make("label", {}, label, input));
    }
  }

  /** Take away all that belongs to a scene. */
  clear() {
    this.#keepFocus();
    this.#frame.className = "";
    this.gyroscope.hidden = this.#adjust.hidden = true;
    this.#adjust.ariaExpanded = "false";
    this.sliders.clear();
    for (const fading of this.#hint.getAnimations()) fading.cancel();
    for (const part of [this.#sliderRow, this.panel, this.#hint]) part.replaceChildren();
  }

  readAttributes() {
    const label = this.#element.getAttribute("alt") || this.#label;
    this.picture.setAttribute("aria-label", label);
    this.picture.setAttribute("aria-description", "The arrow keys move the view, and plus and minus zoom.");
  }

  /** Set a condition that the style sheet knows. @param {string} name @param {boolean} holds */
  mark(name, holds) {
    this.#frame.classList.toggle(name, holds);
  }

  /** @param {Position} position */
  setSliders(position) {
    for (const [key, input] of this.sliders) input.valueAsNumber = position[key];
  }

  /** It stays until the visitor has moved. @param {string} text */
  showInvitation(text) {
    setText(this.#hint, text);
  }

  /** A new text shows for a while. @param {string} text */
  showHint(text) {
    if (this.#hint.textContent === text) return;
    this.#hint.textContent = text;
    for (const fading of this.#hint.getAnimations()) fading.cancel();
    if (text)
      this.#hint.animate({ opacity: [1, 0] }, { delay: HINT_MS, duration: FADE_MS, fill: "forwards" });
  }

  /** @param {string} text */
  showProblem(text) {
    if (!text && this.#message.parentElement?.matches(":focus-within")) this.#keepFocus();
    setText(this.#message, text);
    this.mark("troubled", Boolean(text));
  }

  /** @param {boolean} isOffered */
  offerWayBack(isOffered) {
    this.#goBack.hidden = !isOffered;
  }

  /** Call before hiding anything that may have the focus, or it would go to the top of the page. */
  #keepFocus() {
    if (this.#element.matches(":focus-within")) this.picture.focus({ preventScroll: true });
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
