/** Choose how a store's frames are decoded: by the browser itself wherever it can. */

/** @import { Decoder, Frame, Kind, Picture, Read, SourceOptions } from "../types.js" */

import { WasmDecoder } from "./wasm-decoder.js";

/** The decoder of one kind of scene. @typedef {new (wasm: WasmDecoder, signal: AbortSignal) => Decoder} Av1Decoder */

/** @param {SourceOptions} options @param {Kind} kind @returns {Decoder} */
export function decoderFor(options, { Av1 }) {
  const wasm = new WasmDecoder(options);
  return options.record.description.codec === "av1" && Av1
    ? new Av1(wasm, options.signal)
    : new PlacingDecoder(wasm);
}

/** HEVC. A job carries its references, so any worker can take any job. @implements {Decoder} */
class PlacingDecoder {
  #wasm;

  /** @param {WasmDecoder} wasm */
  constructor(wasm) {
    this.#wasm = wasm;
    this.loaded = wasm.start();
  }

  get size() {
    return this.#wasm.size;
  }

  /** The first picture should not share the link. */
  get isStarting() {
    return !this.#wasm.hasDecoded;
  }

  retry() {
    this.#wasm.retry();
  }

  /** @param {Frame} frame @param {Read} read @param {Picture[]} references */
  decode(frame, read, references) {
    return this.#wasm.decode(frame, () => [read(frame)], references);
  }
}
