/** A panorama's AV1 tiles are stills, which more browsers decode than video. */

/** @import { Decoder, Frame, Read } from "../types.js" */
/** @import { WasmPool } from "./wasm-pool.js" */

import { decodeAsImage } from "./avif.js";

const IMAGES_AT_ONCE = 8; // the browser shares them among its own threads

/** @implements {Decoder} */
export class Av1Tiles {
  givesBitmaps = true;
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
