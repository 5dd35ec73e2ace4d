/** Choose how a store's frames are decoded: by the browser itself wherever it can. */

/** @import { Decoder, Description, Frame, Picture, Read } from "./types.js" */

import { Av1Stream } from "./av1-stream.js";
import { decodeAsImage } from "./avif.js";
import { WasmPool } from "./wasm-pool.js";

const IMAGES_AT_ONCE = 8; // the browser shares them among its own threads

/** @param {Description} description @param {(bytes: number) => void} onBytes @returns {Decoder} */
export function decoderFor({ codec, kind, decoders }, onBytes) {
  const pool = new WasmPool(codec, decoders.includes(codec), onBytes);
  if (codec !== "av1") return new PlacingDecoder(pool);
  return kind === "light-field" ? new Av1Stream(pool) : new Av1Tiles(pool);
}

/** HEVC. A job carries its references, so any worker can take any job. @implements {Decoder} */
class PlacingDecoder {
  #pool;

  /** @param {WasmPool} pool */
  constructor(pool) {
    this.#pool = pool;
    this.loaded = pool.start();
  }

  get size() {
    return this.#pool.size;
  }

  /** The first worker needs a connection for its own script, and the first picture should not share the link. */
  get isStarting() {
    return !this.#pool.hasDecoded;
  }

  retry() {
    this.#pool.retry();
  }

  /** @param {Frame} frame @param {Read} read @param {Picture[]} references */
  decode(frame, read, references) {
    return this.#pool.decode(frame, [read(frame)], references);
  }
}

/** AV1 tiles are stills, which more browsers decode than video. @implements {Decoder} */
class Av1Tiles {
  #decodesImages = true;
  #pool;

  /** @param {WasmPool} pool */
  constructor(pool) {
    this.#pool = pool;
  }

  get size() {
    return this.#decodesImages ? IMAGES_AT_ONCE : this.#pool.size;
  }

  retry() {
    this.#pool.retry();
  }

  /** @param {Frame} frame @param {Read} read */
  async decode(frame, read) {
    try {
      if (this.#decodesImages) return await decodeAsImage(read(frame));
    } catch {
      this.#decodesImages = false;
    }
    return this.#pool.decode(frame, [read(frame)]);
  }
}
