/** Choose how a store's frames are decoded: by the browser itself wherever it can. */

/** @import { Decoder, Frame, Picture, Read, SourceOptions } from "../types.js" */

import { WasmPool } from "./wasm-pool.js";

/** The decoder of one kind of scene. @typedef {new (pool: WasmPool, signal: AbortSignal) => Decoder} Av1Decoder */

/** @param {SourceOptions} options @param {Av1Decoder} Av1 @returns {Decoder} */
export function decoderFor(options, Av1) {
  const pool = new WasmPool(options);
  return options.record.description.codec === "av1"
    ? new Av1(pool, options.signal)
    : new PlacingDecoder(pool);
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

  /** The first picture should not share the link. */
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
