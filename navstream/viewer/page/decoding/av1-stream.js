/** A graph of AV1 frames as one ordinary stream, through WebCodecs or else WebAssembly. */

/** @import { Decoder, Frame, Picture, Read } from "../types.js" */
/** @import { Seat } from "./pool.js" */
/** @import { Decode } from "./slots.js" */
/** @import { WasmDecoder } from "./wasm-decoder.js" */

import { isKeyFrame, temporalUnitOf } from "./av1-headers.js";
import { Pool } from "./pool.js";
import { Slots } from "./slots.js";
import { WebCodec } from "./web-codec.js";

const NATIVE_ATTEMPTS = 2; // a browser may take back the decoder of a tab in the background
/** @type {Pool<WebCodec>} */
const nativeDecoders = new Pool(6);

/** @param {Decode[]} decodes @param {Read} read */
const unitsOf = (decodes, read) => decodes.map((decode) => temporalUnitOf(read(decode.frame), decode));

/** @param {Seat<unknown>} seat @param {Frame} frame */
function decodesFor(seat, frame) {
  seat.slots ??= new Slots();
  return seat.slots.decodesFor(frame);
}

/** @implements {Decoder} */
export class Av1Stream {
  size = 1;
  #nativeFailures = 0;
  #fallback;
  #signal;

  /** @param {WasmDecoder} fallback @param {AbortSignal} signal */
  constructor(fallback, signal) {
    this.#fallback = fallback;
    this.#signal = signal;
  }

  retry() {
    this.#nativeFailures = 0;
    this.#fallback.retry();
  }

  /** @param {Frame} frame @param {Read} read @returns {Promise<Picture>} */
  async decode(frame, read) {
    for (; "VideoDecoder" in globalThis && this.#nativeFailures < NATIVE_ATTEMPTS; this.#nativeFailures++) {
      const picture = await this.#decodeNatively(frame, read).catch(() => this.#signal.throwIfAborted());
      if (!picture) continue;
      this.#nativeFailures = 0;
      return picture;
    }
    try {
      return await this.#fallback.decode(frame, (seat) => unitsOf(decodesFor(seat, frame), read));
    } catch (error) {
      this.#nativeFailures = 0; // nothing does better, so the browser's decoder may be sound
      throw error;
    }
  }

  /** @param {Frame} frame @param {Read} read */
  #decodeNatively(frame, read) {
    return nativeDecoders.lend(this.#signal, async (seat, isNewUser) => {
      const decodes = decodesFor(seat, frame);
      if (isNewUser || !seat.decoder) {
        seat.decoder?.close();
        seat.decoder = await WebCodec.open(read(decodes[0].frame));
      }
      return seat.decoder.decode(unitsOf(decodes, read), isKeyFrame(decodes[0]), frame.result);
    });
  }
}
