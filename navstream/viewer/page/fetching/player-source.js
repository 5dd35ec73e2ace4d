/** The source of `navstream view`: Python decodes, and says which frames a client would have fetched. */

/** @import { Layout, Source, SourceOptions, Wanted } from "../types.js" */

import { REQUEST_BYTES } from "../basics.js";
import { Cache } from "../cache.js";
import { asProblem, Problem } from "../problems.js";
import { withRetries } from "./download.js";

/**
 * The start of an answer. It lists the files that were sent. The pictures' samples follow it.
 * @typedef {{sent: [parts: string[], bytes: number][], pictures: [part: string, width: number, height: number][]}} Step
 */

/** @param {SourceOptions} options @returns {Promise<Source>} */
export async function openPlayer(options) {
  const { layout, keeps_frames } = await (await ask("layout", options)).json();
  return new PlayerSource(layout, keeps_frames, options);
}

/** @param {string} path @param {SourceOptions} options */
async function ask(path, { folder, signal }) {
  const response = await withRetries(() => fetch(folder + path, { signal }), signal).catch(() => {
    throw new Problem("navstream view has stopped. Start it again.");
  });
  if (!response.ok) throw new Problem(await response.text());
  return response;
}

/**
 * A client that keeps its frames is asked for one part at a time. Any other is asked for each unit that comes on
 * screen, even if the page still has the pictures, so that the bytes counted are that client's.
 */
class PlayerSource {
  givesBitmaps = false;
  frameBytes = 0;
  /** @type {Set<string>} */
  #fetched = new Set();
  /** @type {Wanted} */
  #wanted = { unit: "", parts: [], ahead: [] };
  /** @type {Map<string, Problem>} */
  #failures = new Map();
  #visit = Math.random().toString(36).slice(2);
  #answered = "";
  #isBusy = false;
  #options;

  /** @param {Layout} layout @param {boolean} keepsFrames @param {SourceOptions} options */
  constructor(layout, keepsFrames, options) {
    this.layout = layout;
    /** @type {Source["pictures"]} */
    this.pictures = new Cache(options.budget, options.signal);
    options.onBytes(REQUEST_BYTES + options.record.description.manifest_bytes);
    this.keepsFrames = keepsFrames;
    this.#options = options;
  }

  get missing() {
    return this.#requests(this.#wanted.parts).length;
  }

  get failure() {
    return this.#requests(this.#wanted.parts)
      .map((name) => this.#failures.get(name))
      .find(Boolean);
  }

  /** @param {string} part */
  isFetched(part) {
    return this.#fetched.has(part);
  }

  /** @param {Wanted} wanted */
  want(wanted) {
    this.#wanted = wanted;
    this.#schedule();
  }

  retry() {
    this.#failures.clear();
    this.#schedule();
  }

  /** @param {string[]} parts */
  #requests(parts) {
    const lacking = parts.filter((part) => !this.pictures.has(part));
    if (this.keepsFrames) return lacking;
    const { unit } = this.#wanted;
    return unit === this.#answered && !this.#wanted.parts.some((part) => lacking.includes(part))
      ? []
      : [unit];
  }

  async #schedule() {
    const parts = [...this.#wanted.parts, ...this.#wanted.ahead];
    this.pictures.trim(parts);
    const name = this.#requests(parts).find((each) => !this.#failures.has(each));
    if (this.#isBusy || !name || this.#options.signal.aborted) return;
    this.#isBusy = true;
    try {
      const response = await ask(
        `pictures?${new URLSearchParams({ visit: this.#visit, name })}`,
        this.#options,
      );
      this.#receive(await response.arrayBuffer());
      this.#answered = name;
    } catch (error) {
      this.#failures.set(name, asProblem(error));
    }
    this.#isBusy = false;
    this.#schedule();
    this.#options.onChange();
  }

  /** @param {ArrayBuffer} answer A line of JSON, then samples. */
  #receive(answer) {
    const bytes = new Uint8Array(answer);
    let start = bytes.indexOf(10) + 1;
    /** @type {Step} */
    const { sent, pictures } = JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)));
    for (const [parts, size] of sent) {
      for (const part of parts) this.#fetched.add(part);
      this.#options.onBytes(REQUEST_BYTES + size);
      this.frameBytes += size;
    }
    for (const [part, width, height] of pictures) {
      const samples = bytes.slice(start, start + 1.5 * width * height);
      this.pictures.set(part, { width, height, samples }, samples.length);
      start += samples.length;
    }
  }
}
