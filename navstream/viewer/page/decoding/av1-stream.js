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

/** @typedef {{frame: Frame, resolve(picture: Picture): void, reject(error: unknown): void}} Order */

/**
 * Frames are handed to the browser in batches. On a busy page, waiting for each would take a screen refresh.
 * @implements {Decoder}
 */
export class Av1Stream {
  size = 8;
  keepsReferences = true;
  /** Those that wait for the next batch. @type {Order[]} */
  #orders = [];
  /** The end of the latest batch. @type {Promise<void>} */
  #latest = Promise.resolve();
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
  decode(frame, read) {
    if (!this.#orders.length)
      this.#latest = this.#latest.then(() => this.#decodeAll(new Set(this.#orders.splice(0)), read));
    return new Promise((resolve, reject) => this.#orders.push({ frame, resolve, reject }));
  }

  /** @param {Set<Order>} orders Each is taken out once it is done. @param {Read} read */
  async #decodeAll(orders, read) {
    while (orders.size && "VideoDecoder" in globalThis && this.#nativeFailures < NATIVE_ATTEMPTS) {
      try {
        await this.#decodeNatively(orders, read);
        this.#nativeFailures = 0;
      } catch {
        this.#nativeFailures++;
      }
    }
    for (const { frame, resolve, reject } of orders) {
      try {
        this.#signal.throwIfAborted();
        resolve(await this.#fallback.decode(frame, (seat) => unitsOf(decodesFor(seat, frame), read)));
      } catch (error) {
        this.#nativeFailures = 0; // nothing does better, so the browser's decoder may be sound
        reject(error);
      }
    }
  }

  /** @param {Set<Order>} orders @param {Read} read */
  #decodeNatively(orders, read) {
    return nativeDecoders.lend(this.#signal, async (seat, isNewUser) => {
      const plans = [...orders].map((order) => ({ order, decodes: decodesFor(seat, order.frame) }));
      if (isNewUser || !seat.decoder) {
        seat.decoder?.close();
        seat.decoder = await WebCodec.open(read(plans[0].decodes[0].frame));
      }
      const { decoder } = seat;
      const pictures = plans.map(async ({ order, decodes }) => {
        order.resolve(
          await decoder.decode(unitsOf(decodes, read), isKeyFrame(decodes[0]), order.frame.result),
        );
        orders.delete(order);
      });
      await Promise.all(pictures);
    });
  }
}
