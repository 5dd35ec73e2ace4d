/** The source of a published site: it fetches a layered store's frames, and decodes them in the browser. */

/** @import { Layout, Picture, Source, SourceOptions, Wanted } from "./types.js" */

import { asError, fromBase64, joined } from "./basics.js";
import { DecoderPool } from "./decoder-pool.js";
import { download } from "./download.js";
import { PictureCache } from "./picture-cache.js";

const MOST_DOWNLOADS = 6; // what a browser opens to one server; more would queue where we cannot reorder them

/**
 * @typedef {[part: string, references: number[], header: number | null, bytes: number, sha256: string,
 *   result: string]} Entry
 * @typedef {{codec: string, layout: Layout, headers: string[], stand_ins: string[][], frames: Entry[]}} Manifest
 * @typedef {{part: string, file: string, references: string[], header: string, digest: string, result: string}} Frame
 */

const pool = new DecoderPool(); // it starts while the other modules are still loading

/** @param {SourceOptions} options @returns {Promise<Source>} */
export async function openSource(options) {
  let receivedBytes = 0;
  // The page holds the manifest's hash, so this is the very manifest that `publish` checked.
  const data = await download("manifest.json.gz", {
    digest: options.description.manifest_sha256,
    gzipped: true,
    onBytes: (bytes) => {
      receivedBytes += bytes;
    },
  });
  const source = new SiteSource(JSON.parse(new TextDecoder().decode(data)), options);
  source.receivedBytes = receivedBytes;
  await pool.loaded; // setting up the scene blocks this thread, so the worker gets its first job before that
  return source;
}

class SiteSource {
  /** Every frame is kept, so a picture that was dropped costs a decode and no download.
   * @type {Map<string, Uint8Array>} */
  fetched = new Map();
  receivedBytes = 0;
  /** @type {Wanted} */
  #wanted = { unit: "", parts: [], ahead: [] };
  /** @type {Map<string, AbortController>} */
  #downloading = new Map();
  /** @type {Set<string>} */
  #decoding = new Set();
  /** @type {Map<string, Error>} */
  #failures = new Map();
  /** @type {Map<string, Frame>} */
  #frames = new Map();
  #standIns;
  #onChange;

  /** @param {Manifest} manifest @param {SourceOptions} options */
  constructor({ codec, layout, headers, stand_ins, frames }, { memoryBytes, onChange }) {
    const parts = frames.map(([part]) => part);
    for (const [part, references, header, , digest, result] of frames) {
      this.#frames.set(part, {
        part,
        file: `frames/${part}.${digest}.${codec}`,
        references: references.map((place) => parts[place]),
        header: header === null ? "" : headers[header],
        digest,
        result,
      });
    }
    this.layout = { ...layout, parts };
    this.pictures = new PictureCache(memoryBytes);
    this.#standIns = stand_ins;
    this.#onChange = onChange;
    // The page preloads the frame that every view needs. It can decode while the scene is being set up.
    const preloads = [...document.querySelectorAll("link[rel=preload]")].map((link) =>
      link.getAttribute("href"),
    );
    const first = [...this.#frames.values()].filter(({ file }) => preloads.includes(file));
    this.want({ unit: "", parts: first.map(({ part }) => part), ahead: [] });
  }

  get missing() {
    return this.#wanted.parts.filter((part) => !this.pictures.has(part)).length;
  }

  get failure() {
    const failed = this.#failures.size ? this.#route(this.#wanted.parts) : [];
    return failed.map(({ part }) => this.#failures.get(part)).find(Boolean);
  }

  /** @param {Wanted} wanted */
  want(wanted) {
    this.#wanted = wanted;
    this.#schedule();
  }

  retry() {
    this.#failures.clear();
    pool.retry();
    this.#schedule();
  }

  /** The frames that lead from the pictures at hand to these parts, in decoding order. @param {string[]} parts */
  #route(parts) {
    /** @type {Set<Frame>} */
    const route = new Set();
    /** @param {string} part */
    const visit = (part) => {
      const frame = this.#frames.get(part);
      if (!frame || route.has(frame) || this.pictures.has(part)) return;
      frame.references.forEach(visit);
      route.add(frame);
    };
    parts.forEach(visit);
    return [...route];
  }

  #schedule() {
    const parts = [...this.#wanted.parts, ...this.#wanted.ahead];
    const route = this.#route(parts);
    const inUse = new Set([...parts, ...route.flatMap((frame) => frame.references)]);
    this.pictures.trim(inUse);
    // A frame that failed gets another chance when the viewer comes back to it.
    for (const part of this.#failures.keys()) if (!inUse.has(part)) this.#failures.delete(part);
    for (const [part, controller] of this.#downloading) {
      if (!inUse.has(part)) {
        controller.abort();
        this.#downloading.delete(part);
      }
    }
    // The first worker needs a connection for its own modules, and the first picture should not share the link.
    const mostDownloads = this.pictures.arrivals ? MOST_DOWNLOADS : 1;
    for (const frame of route) {
      if (this.#failures.has(frame.part)) continue;
      const data = this.fetched.get(frame.part);
      if (!data) {
        if (this.#downloading.size < mostDownloads && !this.#downloading.has(frame.part))
          this.#download(frame);
      } else if (this.#decoding.size < pool.size && !this.#decoding.has(frame.part)) {
        const references = frame.references.map((part) => this.pictures.get(part));
        if (references.every((picture) => picture !== undefined)) this.#decode(frame, data, references);
      }
    }
  }

  /** @param {Frame} frame */
  async #download({ part, file, digest }) {
    const controller = new AbortController();
    this.#downloading.set(part, controller);
    /** @param {number} bytes */
    const onBytes = (bytes) => {
      this.receivedBytes += bytes;
    };
    try {
      this.fetched.set(part, await download(file, { digest, signal: controller.signal, onBytes }));
    } catch (error) {
      if (!controller.signal.aborted) this.#failures.set(part, asError(error));
    }
    if (!controller.signal.aborted) this.#downloading.delete(part);
    this.#schedule();
    this.#onChange();
  }

  /** @param {Frame} frame @param {Uint8Array} bytes @param {Picture[]} references */
  async #decode({ part, file, header, result }, bytes, references) {
    this.#decoding.add(part);
    const data = joined([fromBase64(header), bytes]);
    const standIn = this.#standIns[references.length - 1] ?? [];
    try {
      this.pictures.set(part, await pool.decode({ file, data, standIn, references, result }));
    } catch (error) {
      this.#failures.set(part, asError(error));
    }
    this.#decoding.delete(part);
    this.#schedule();
    this.#onChange();
  }
}
