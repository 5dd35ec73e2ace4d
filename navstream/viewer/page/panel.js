/** The panel: the bytes received beside the rival's, and the map. */

/** @import { Description, Position, Rival, Scene } from "./types.js" */

import { REQUEST_BYTES } from "./download.js";
import { element, setText } from "./elements.js";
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

/** The page and its scripts, as the server sent them. The source counts everything else. */
function codeBytes() {
  const resources = performance.getEntriesByType("resource").filter(({ name }) => /\.(js|css)$/.test(name));
  const entries = /** @type {PerformanceResourceTiming[]} */ ([
    ...performance.getEntriesByType("navigation"),
    ...resources,
  ]);
  const sizes = new Map(entries.map(({ name, encodedBodySize }) => [name, encodedBodySize]));
  return [...sizes.values()].reduce((sum, size) => sum + REQUEST_BYTES + size, 0);
}

export class Panel {
  #panel = element("panel", HTMLElement);
  #map;
  #scene;
  #description;

  /**
   * @param {Scene} scene @param {Description} description
   * @param {(change: Position) => void} goTo Called with a place chosen on the map, or with no change.
   */
  constructor(scene, description, goTo) {
    this.#scene = scene;
    this.#description = description;
    const canvas = element("map", HTMLCanvasElement);
    const pen = canvas.getContext("2d", { willReadFrequently: true }); // it is too small to gain from the graphics card
    this.#map = pen && new SceneMap(pen);
    canvas.style.aspectRatio = String(1 / scene.mapShape);
    canvas.onclick = ({ offsetX, offsetY }) =>
      goTo(scene.onMap(offsetX / canvas.clientWidth, offsetY / canvas.clientHeight));
    const button = element("details", HTMLButtonElement);
    /** @param {boolean} isShown */
    const show = (isShown) => {
      this.#panel.hidden = !isShown;
      button.setAttribute("aria-expanded", String(isShown));
    };
    show(matchMedia("(min-width: 940px) and (min-height: 560px)").matches);
    button.onclick = () => {
      show(Boolean(this.#panel.hidden));
      goTo({});
    };
  }

  /** @param {Position} position @param {number} switches @param {number} fetchedBytes @param {boolean} drawsMap */
  update(position, switches, fetchedBytes, drawsMap) {
    const { rival, store_bytes } = this.#description;
    const theirs = rival && rivalAfter(rival, switches);
    const sizes = {
      received: fetchedBytes + codeBytes(),
      stored: store_bytes,
      ...(theirs && { rival: theirs.size }),
    };
    for (const [id, bytes] of Object.entries(sizes)) {
      setText(id, sizeText(bytes));
      element(id, HTMLDataElement).value = String(Math.round(bytes));
      element(`${id}-bar`, HTMLElement).style.width = `${(100 * bytes) / Math.max(...Object.values(sizes))}%`;
    }
    if (theirs) setText("rival-basis", theirs.basis);
    setText("position", `${this.#scene.caption(position)} · ${switchesText(switches)}`);
    setText("note", this.#scene.note);
    if (this.#map && !this.#panel.hidden && drawsMap) {
      this.#map.clear();
      this.#scene.drawMap(this.#map, position);
    }
  }
}
