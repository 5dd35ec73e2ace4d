/** Hotspots that lead to other scenes: follow one, preload those in sight, and find the way back. */

/** @import { Position } from "../types.js" */

import { positionIn } from "../basics.js";
import { preload } from "../fetching/preload.js";
import { folderAt } from "../fetching/record.js";
import { drawGlimpse } from "./glimpse.js";

/** @typedef {{src: string, position: Position}} Place */

/** @param {string} link Such as `site/kitchen/#yaw=40`. @returns {Place} */
function placeOf(link) {
  const [src, words = ""] = link.split("#");
  return { src, position: positionIn(words) };
}

export class Tour {
  drawGlimpse = drawGlimpse;
  /** The last place that was shown in another scene. @type {Place | undefined} */
  previous;
  /** The position for the scene that `src` is about to name. @type {Position | undefined} */
  arrival;
  /** The folders that were preloaded from this scene. @type {Set<string>} */
  #preloaded = new Set();
  #element;
  #onSameScene;

  /** @param {HTMLElement} element @param {(position: Position) => void} onSameScene */
  constructor(element, onSameScene) {
    this.#element = element;
    this.#onSameScene = onSameScene;
    element.addEventListener("click", (event) => {
      const link = event.target instanceof Element && event.target.closest("[data-to]");
      const opensTab = event.ctrlKey || event.metaKey || event.shiftKey;
      if (!link || link.parentNode !== element || (opensTab && link.matches("[href]"))) return;
      event.preventDefault();
      this.go(placeOf(link.getAttribute("data-to") ?? ""));
    });
  }

  /** @param {Place} place */
  go({ src, position }) {
    if (!src || this.#isHere(src)) return this.#onSameScene(position);
    this.arrival = position;
    this.#element.setAttribute("src", src);
    this.arrival = undefined;
    this.#element.dispatchEvent(new CustomEvent("scene", { detail: { src, position: { ...position } } }));
  }

  /** @param {Place | undefined} place Where the visitor was, if that scene was ever shown. */
  leave(place) {
    this.previous = place ?? this.previous;
    this.#preloaded.clear();
  }

  /** @param {HTMLElement[]} hotspots */
  preload(hotspots) {
    const { connection } = /** @type {{connection?: {saveData?: boolean}}} */ (navigator);
    if (connection?.saveData || matchMedia("(prefers-reduced-data: reduce)").matches) return;
    for (const { src } of hotspots.map(({ dataset }) => placeOf(dataset.to ?? ""))) {
      if (!src || this.#isHere(src) || this.#preloaded.has(folderAt(src))) continue;
      this.#preloaded.add(folderAt(src));
      preload(folderAt(src));
    }
  }

  /** @param {string} src */
  #isHere(src) {
    return folderAt(src) === folderAt(this.#element.getAttribute("src") ?? "");
  }
}
