/** The source of a published site: it fetches a layered store's frames, and decodes them in the browser. */

/** @import { Problem } from "../problems.js" */
/** @import { Manifest } from "./manifest.js" */
/** @import { Decoder, Frame, Kind, Pack, Source, SourceOptions, Wanted } from "../types.js" */

import { fromBase64, joined } from "../basics.js";
import { bytesOf, Cache } from "../cache.js";
import { decoderFor } from "../decoding/decoders.js";
import { asProblem } from "../problems.js";
import { download } from "./download.js";
import { framesOf } from "./manifest.js";

// Enough to fill a link for a round trip. A download is never cancelled, since its file would be fetched twice.
const MOST_DOWNLOADS = 12;

/** @param {SourceOptions} options @param {Kind} kind @returns {Promise<Source>} */
export async function openSite(options, kind) {
  const { folder, record } = options;
  const decoder = decoderFor(options, kind);
  // The pack of the first picture is fetched beside the manifest. Its name holds its hash.
  const early = record.first_frames.map((file) => {
    const data = download(folder + file, { digest: file.split(".")[1], ...options });
    data.catch(() => {}); // it is reported once the manifest has come
    return { file, data };
  });
  // The record holds the manifest's hash, so this is the very manifest that `publish` checked.
  const digest = record.description.manifest_sha256;
  const data = await download(folder + record.manifest, { digest, gzipped: true, ...options });
  const source = new SiteSource(JSON.parse(new TextDecoder().decode(data)), decoder, options);
  // Setting up the scene blocks this thread, so the decoder gets its first job before that.
  await Promise.all([decoder.loaded, ...early.map(({ file, data }) => source.startWith(file, data))]);
  return source;
}

class SiteSource {
  keepsFrames = true;
  frameBytes = 0;
  /** Every pack is kept, so a picture that was dropped costs a decode and no download.
   * @type {Map<Pack, Uint8Array>} */
  #packs = new Map();
  /** @type {Wanted} */
  #wanted = { unit: "", parts: [], ahead: [] };
  /** @type {Set<Pack>} */
  #downloading = new Set();
  /** @type {Set<Frame>} */
  #decoding = new Set();
  /** @type {Map<Frame | Pack, Problem>} */
  #failures = new Map();
  #frames;
  #decoder;
  #options;

  /** @param {Manifest} manifest @param {Decoder} decoder @param {SourceOptions} options */
  constructor(manifest, decoder, options) {
    this.#frames = framesOf(manifest);
    this.#decoder = decoder;
    this.#options = options;
    this.layout = { ...manifest.layout, parts: [...this.#frames.keys()] };
    /** @type {Source["pictures"]} */
    this.pictures = new Cache(options.budget, options.signal);
    this.givesBitmaps = Boolean(decoder.givesBitmaps);
  }

  /** Decode the first frame of a pack that is on its way. @param {string} file @param {Promise<Uint8Array>} data */
  async startWith(file, data) {
    const first = [...this.#frames.values()].find(
      ({ pack, references }) => pack.file === file && !references.length,
    );
    if (!first) return;
    this.#wanted = { unit: "", parts: [first.part], ahead: [] };
    await this.#download(first.pack, data);
  }

  get missing() {
    return this.#wanted.parts.filter((part) => !this.pictures.has(part)).length;
  }

  get failure() {
    const route = this.#failures.size ? this.#route(this.#wanted.parts) : [];
    return route.map((frame) => this.#failureOf(frame)).find(Boolean);
  }

  /** @param {string} part */
  isFetched(part) {
    const frame = this.#frames.get(part);
    return frame !== undefined && this.#packs.has(frame.pack);
  }

  /** @param {Wanted} wanted */
  want(wanted) {
    this.#wanted = wanted;
    this.#schedule();
  }

  retry() {
    this.#failures.clear();
    this.#decoder.retry();
    this.#schedule();
  }

  /** @param {Frame} frame */
  #failureOf(frame) {
    return this.#failures.get(frame.pack) ?? this.#failures.get(frame);
  }

  /** The frames that lead from the pictures at hand to these parts, in decoding order. @param {string[]} parts */
  #route(parts) {
    /** @type {Set<Frame>} */
    const route = new Set();
    /** @param {Frame | undefined} frame */
    const visit = (frame) => {
      if (!frame || route.has(frame) || this.pictures.has(frame.part)) return;
      frame.references.forEach(visit);
      route.add(frame);
    };
    for (const part of parts) visit(this.#frames.get(part));
    return [...route];
  }

  #schedule() {
    if (this.#options.signal.aborted) return;
    const { parts: shown, ahead, later = [] } = this.#wanted;
    const landmarks = later
      .flatMap((part) => this.#frames.get(part)?.references ?? [])
      .map(({ part }) => part);
    const parts = [...shown, ...ahead, ...landmarks];
    const route = this.#route(parts);
    const references = route.flatMap((frame) => frame.references.map(({ part }) => part));
    this.pictures.trim([...parts, ...references]);
    // What failed gets another chance when the viewer comes back to it.
    const needed = new Set(route.flatMap((frame) => [frame, frame.pack]));
    for (const failed of this.#failures.keys()) if (!needed.has(failed)) this.#failures.delete(failed);
    const mostDownloads = this.#decoder.isStarting ? 1 : MOST_DOWNLOADS;
    for (const frame of route) {
      if (this.#failureOf(frame)) continue;
      if (!this.#packs.has(frame.pack)) {
        if (this.#downloading.size < mostDownloads && !this.#downloading.has(frame.pack))
          this.#download(frame.pack);
      } else if (this.#decoding.size < this.#decoder.size && !this.#decoding.has(frame)) {
        if (frame.references.every((reference) => this.#canRelyOn(reference))) this.#decode(frame);
      }
    }
  }

  /** @param {Pack} pack @param {Promise<Uint8Array>} [begun] */
  async #download(pack, begun) {
    const options = this.#options;
    this.#downloading.add(pack);
    try {
      const data = await (begun ?? download(options.folder + pack.file, { digest: pack.digest, ...options }));
      this.#packs.set(pack, data);
      this.frameBytes += data.length;
    } catch (error) {
      this.#failures.set(pack, asProblem(error));
    }
    this.#downloading.delete(pack);
    this.#schedule();
    this.#options.onChange();
  }

  /** @param {Frame} reference */
  #canRelyOn(reference) {
    return (
      this.pictures.has(reference.part) || (this.#decoder.keepsReferences && this.#decoding.has(reference))
    );
  }

  /** @param {Frame} frame */
  async #decode(frame) {
    const references = frame.references.flatMap(({ part }) => this.pictures.get(part) ?? []);
    this.#decoding.add(frame);
    try {
      const picture = await this.#decoder.decode(frame, this.#read, references);
      this.pictures.set(frame.part, picture, bytesOf(picture));
    } catch (error) {
      this.#failures.set(frame, asProblem(error));
    }
    this.#decoding.delete(frame);
    this.#schedule();
    this.#options.onChange();
  }

  /** A fetched frame, after its header. @param {Frame} frame */
  #read = ({ pack, start, end, header }) =>
    joined([fromBase64(header), this.#packs.get(pack)?.subarray(start, end) ?? new Uint8Array()]);
}
