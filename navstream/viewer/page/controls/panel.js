/** The panel: the bytes received beside the rival's, and the map. */

/** @import { Position, Rival } from "../types.js" */
/** @import { ViewerParts } from "../element/viewer.js" */

import { REQUEST_BYTES } from "../basics.js";
import { addStyle, make, setText } from "./dom.js";
import { SceneMap } from "./map.js";
import PANEL_STYLE from "./panel.css" with { type: "text" };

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

/** The script, and a scene's own page, as the server sent them. The source counts everything else. @param {ViewerParts} parts */
function codeBytes({ page, engine }) {
  const entries = /** @type {PerformanceResourceTiming[]} */ ([
    ...(page ? performance.getEntriesByType("navigation") : []),
    ...performance.getEntriesByName(engine.scriptUrl).slice(0, 1),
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

  /** @param {ViewerParts} parts @param {(change: Position) => void} goTo Called with a place chosen on the map. */
  constructor(parts, goTo) {
    const { overlay, scene, description, page } = parts;
    addStyle(/** @type {ShadowRoot} */ (overlay.panel.getRootNode()), PANEL_STYLE);
    const { rival } = description;
    this.#parts = parts;
    this.#rows = [
      sizeRow("received", "Everything downloaded"),
      sizeRow("stored", "The whole scene"),
      sizeRow("frames", "Frames downloaded"),
    ];
    if (rival)
      this.#rows.push(
        sizeRow("rival", `The rival's frames: ${rival.name}${rival.estimated ? " (estimated)" : ""}`),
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
  }

  get prefetches() {
    return this.#prefetch.checked;
  }

  /** @param {Position} position @param {number} switches @param {number} fetchedBytes @param {boolean} drawsMap */
  update(position, switches, fetchedBytes, drawsMap) {
    const { scene, source, overlay, description } = this.#parts;
    const theirs = description.rival && rivalAfter(description.rival, switches);
    const sizes = [
      fetchedBytes + codeBytes(this.#parts),
      description.store_bytes,
      source.frameBytes,
      theirs?.size ?? 0,
    ];
    for (const [n, { figure, bar }] of this.#rows.entries()) {
      setText(figure, sizeText(sizes[n]));
      figure.value = String(Math.round(sizes[n]));
      // Each bar is scaled against its like: the first two, and the frames against the rival's.
      const like = theirs && n > 1 ? sizes.slice(2) : sizes.slice(0, 2);
      bar.style.width = `${(100 * sizes[n]) / Math.max(...like, 1)}%`;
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
