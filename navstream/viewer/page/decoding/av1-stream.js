/** A light field's AV1 frames as one ordinary stream, through WebCodecs or else WebAssembly. */

/** @import { Decoder, Frame, Picture, Read } from "../types.js" */
/** @import { WasmPool } from "./wasm-pool.js" */

import { isKeyFrame, temporalUnitOf } from "./av1.js";
import { Slots } from "./slots.js";
import { WebCodec } from "./web-codec.js";

const NATIVE_ATTEMPTS = 2; // a browser may take back the decoder of a tab in the background

/** @implements {Decoder} */
export class Av1Stream {
  size = 1;
  #slots = new Slots();
  /** @type {WebCodec | undefined} */
  #native;
  #nativeFailures = "VideoDecoder" in globalThis ? 0 : NATIVE_ATTEMPTS;
  #pool;
  #signal;

  /** @param {WasmPool} pool @param {AbortSignal} signal */
  constructor(pool, signal) {
    this.#pool = pool;
    this.#signal = signal;
    signal.addEventListener("abort", () => this.#native?.close());
  }

  retry() {
    this.#pool.retry();
  }

  /** @param {Frame} frame @param {Read} read @returns {Promise<Picture>} */
  async decode(frame, read) {
    for (;;) {
      const decodes = this.#slots.decodesFor(frame);
      const units = decodes.map((decode) => temporalUnitOf(read(decode.frame), decode));
      const isNative = this.#nativeFailures < NATIVE_ATTEMPTS;
      try {
        if (!isNative) return await this.#pool.decode(frame, units);
        this.#native ??= await WebCodec.open(read(decodes[0].frame));
        this.#signal.throwIfAborted();
        const picture = await this.#native.decode(units, isKeyFrame(decodes[0]), frame.result);
        this.#nativeFailures = 0;
        return picture;
      } catch (error) {
        // Nothing that the decoder holds is trusted now, so the stream starts again.
        this.#slots = new Slots();
        this.#native?.close();
        this.#native = undefined;
        if (!isNative || this.#signal.aborted) throw error;
        this.#nativeFailures++;
      }
    }
  }
}
