/** The panel: the bytes received beside the rival's, and the map. */

/** @import { Position, Rival } from "../types.js" */
/** @import { ViewerParts } from "../element/viewer.js" */

import { REQUEST_BYTES } from "../fetching/download.js";
import { make, setText } from "./dom.js";
import { SceneMap } from "./map.js";

/** @param {number} bytes */
const sizeText = (bytes) =>
  bytes < 999_950 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(2)} MB`;

/** @param {number} count */
const switchesText = (count) => `${count} ${count === 1 ? "switch" : "switches"}`;

/** What the rival would have sent by now, and how that is known. @param {Rival} rival @param {number} count Of switches. */
function rivalAfter({ switches, bytes }, count) {
  if (!switches.length) return { size: bytes[0], basis: "The mean of a whole visit, at equal quality." };
  if (bytes.every((size) => size === bytes[0]))
    return { size: bytes[0], basis: "Downloaded whole, at equal quality." };
  const reached = Math.min(count, switches[switches.length - 1]);
  const above = Math.max(
    switches.findIndex((each) => each >= reached),
    1,
  );
  const share = (reached - switches[above - 1]) / (switches[above] - switches[above - 1]);
  return {
    size: bytes[above - 1] + share * (bytes[above] - bytes[above - 1]),
    basis: `The mean of simulated visits after ${switchesText(reached)}, at equal quality.`,
  };
}

/** The script, and a scene's own page, as the server sent them. The source counts everything else. @param {boolean} hasPage */
function codeBytes(hasPage) {
  const entries = /** @type {PerformanceResourceTiming[]} */ ([
    ...(hasPage ? performance.getEntriesByType("navigation") : []),
    ...performance.getEntriesByName(import.meta.url).slice(0, 1),
  ]);
  return entries.reduce((sum, { encodedBodySize }) => sum + REQUEST_BYTES + encodedBodySize, 0);
}

/** One size, with a bar. @param {string} id @param {string} label */
function sizeRow(id, label) {
  const [figure, bar] = [make("data", { id }), make("i", { id: `${id}-bar` })];
  return {
    figure,
    bar,
    row: make("div", { class: "size" }, make("p", {}, make("span", {}, label), figure), bar),
  };
}

export class Panel {
  #prefetch = make("input", { id: "prefetch", type: "checkbox" });
  #basis = make("small");
  #position = make("small", { id: "position" });
  #note = make("small", { id: "note" });
  #rows;
  #map;
  #parts;

  /** @param {ViewerParts} parts @param {(change: Position) => void} goTo Called with a place chosen on the map, or with no change. */
  constructor(parts, goTo) {
    const { overlay, scene, description, page, signal } = parts;
    const { rival } = description;
    this.#parts = parts;
    this.#rows = [sizeRow("received", "On the wire"), sizeRow("stored", "The whole store")];
    if (rival)
      this.#rows.push(
        sizeRow("rival", `Rival, frames only: ${rival.name}${rival.estimated ? " (estimated)" : ""}`),
      );
    const canvas = make("canvas", { id: "map", role: "img", "aria-label": "Map of what has been fetched" });
    const pen = canvas.getContext("2d", { willReadFrequently: true }); // it is too small to gain from the graphics card
    this.#map = pen && new SceneMap(pen);
    canvas.style.aspectRatio = String(1 / scene.mapShape);
    canvas.onclick = ({ offsetX, offsetY }) =>
      goTo(scene.onMap(offsetX / canvas.clientWidth, offsetY / canvas.clientHeight));
    this.#prefetch.checked = page?.prefetches ?? true;
    const keys = [
      make("span", { class: "key-fetched" }, "fetched"),
      make("span", { class: "key-viewer" }, "○ you"),
    ];
    overlay.panel.append(
      ...this.#rows.map(({ row }) => row),
      this.#basis,
      canvas,
      make("small", {}, scene.mapKey, " · ", keys[0], " · ", keys[1]),
      this.#position,
      this.#note,
      make("label", { class: "choice" }, this.#prefetch, "Prefetch in the direction of movement"),
    );
    /** @param {boolean} isShown */
    const show = (isShown) => {
      overlay.panel.hidden = !isShown;
      overlay.details.setAttribute("aria-expanded", String(isShown));
    };
    show(page?.opensPanel ?? false);
    const toggle = () => {
      show(Boolean(overlay.panel.hidden));
      goTo({});
    };
    overlay.details.addEventListener("click", toggle, { signal });
  }

  get prefetches() {
    return this.#prefetch.checked;
  }

  /** @param {Position} position @param {number} switches @param {number} fetchedBytes @param {boolean} drawsMap */
  update(position, switches, fetchedBytes, drawsMap) {
    const { scene, overlay, page, description } = this.#parts;
    const theirs = description.rival && rivalAfter(description.rival, switches);
    const sizes = [fetchedBytes + codeBytes(Boolean(page)), description.store_bytes, theirs?.size ?? 0];
    for (const [n, { figure, bar }] of this.#rows.entries()) {
      setText(figure, sizeText(sizes[n]));
      figure.value = String(Math.round(sizes[n]));
      bar.style.width = `${(100 * sizes[n]) / Math.max(...sizes)}%`;
    }
    setText(this.#basis, theirs?.basis ?? "");
    setText(this.#position, `${scene.caption(position)} · ${switchesText(switches)}`);
    setText(this.#note, scene.note);
    if (this.#map && !overlay.panel.hidden && drawsMap) {
      this.#map.clear();
      scene.drawMap(this.#map, position);
    }
  }
}
