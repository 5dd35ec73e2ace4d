/** A panorama's AV1 tiles are stills, which more browsers decode than video. */

/** @import { Decoder, Frame, Read } from "../types.js" */
/** @import { WasmDecoder } from "./wasm-decoder.js" */

import { asTemporalUnit } from "./av1.js";
import { decodeAsImage } from "./avif.js";

const IMAGES_AT_ONCE = 8; // the browser shares them among its own threads
const IMAGE_ATTEMPTS = 2; // a failure may be a passing lack of memory

/** @implements {Decoder} */
export class Av1Tiles {
  givesBitmaps = true;
  /** Whether the browser has failed at a tile that the fallback could decode. */
  #needsFallback = false;
  #fallback;

  /** @param {WasmDecoder} fallback */
  constructor(fallback) {
    this.#fallback = fallback;
  }

  get size() {
    return this.#needsFallback ? this.#fallback.size : IMAGES_AT_ONCE;
  }

  retry() {
    this.#needsFallback = false;
    this.#fallback.retry();
  }

  /** @param {Frame} frame @param {Read} read */
  async decode(frame, read) {
    for (let attempt = 0; !this.#needsFallback && attempt < IMAGE_ATTEMPTS; attempt++) {
      const picture = await decodeAsImage(read(frame)).catch(() => undefined);
      if (picture) return picture;
    }
    const picture = await this.#fallback.decode(frame, () => [asTemporalUnit(read(frame))]);
    this.#needsFallback = true;
    return picture;
  }
}
