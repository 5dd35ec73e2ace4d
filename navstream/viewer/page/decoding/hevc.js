/** Decode one HEVC frame with libde265, against references that the caller supplies. */

/** @import { Decoder, MainModule } from "@yume-chan/libde265" */
/** @import { Planar } from "../types.js" */
/** @import { Code } from "./wasm-decoder.js" */

import { fromBase64 } from "../basics.js";

/**
 * A plane in the decoder's memory. The heap may grow and move, so this holds an offset and not a view.
 * @typedef {{offset: number, stride: number, width: number, height: number, depth: number}} Plane
 */

/** @param {Code} code @returns {Promise<{library: MainModule, memory: WebAssembly.Memory}>} */
export async function startLibrary({ script, module }) {
  const { default: start } = await import(URL.createObjectURL(script));
  /** @type {WebAssembly.Memory | undefined} */
  let memory;
  const library = await start({
    /** @param {WebAssembly.Imports} imports @param {(instance: WebAssembly.Instance) => void} done */
    instantiateWasm(imports, done) {
      const instance = new WebAssembly.Instance(module, imports);
      memory = Object.values(instance.exports).find((value) => value instanceof WebAssembly.Memory);
      done(instance);
    },
  });
  if (!memory) throw new Error("libde265 does not export its memory");
  return { library, memory };
}

export class Hevc {
  /** A decoder for each stand-in stream, and the planes of its pictures. Making one takes longer than a tile.
   * @type {Map<string, {decoder: Decoder, pictures: Plane[][]}>} */
  #primed = new Map();
  #library;
  #memory;

  /** @param {{library: MainModule, memory: WebAssembly.Memory}} started */
  constructor({ library, memory }) {
    this.#library = library;
    this.#memory = memory;
  }

  /**
   * The stand-in is a short stream of flat pictures, which is decoded once. Overwriting those pictures changes
   * what a frame predicts from. If they outnumber the references, the first reference fills the first ones.
   * An intra frame has neither.
   * @param {Uint8Array} data @param {string[]} standIn Its frames in base 64. @param {Planar[]} references
   */
  decode(data, standIn, references) {
    const key = standIn.join();
    let primed = this.#primed.get(key);
    if (!primed) {
      const decoder = new this.#library.Decoder();
      primed = { decoder, pictures: standIn.map((frame) => this.#next(decoder, fromBase64(frame))) };
      this.#primed.set(key, primed);
    }
    const spare = standIn.length - references.length;
    for (const [n, planes] of primed.pictures.entries())
      this.#place(references[Math.max(n - spare, 0)], planes);
    return this.#copy(this.#next(primed.decoder, data));
  }

  /** @param {Decoder} decoder @param {Uint8Array} data @returns {Plane[]} Valid until the decoder reuses them. */
  #next(decoder, data) {
    const library = this.#library;
    decoder.pushData(data, 0n);
    decoder.flushData();
    for (;;) {
      const { error, more } = decoder.decode();
      const image = decoder.getNextPicture();
      if (image) {
        const planes = [0, 1, 2].map((channel) => {
          // `bytes` is too short when the stride exceeds the width, so only its place is used.
          const { bytes, stride, width, height } = image.getImagePlane(channel);
          return { offset: bytes.byteOffset, stride, width, height, depth: image.getBitsPerPixel(channel) };
        });
        image.delete();
        return planes;
      }
      if (!library.isOk(error)) throw new Error(library.getErrorText(error));
      if (!more) throw new Error("it holds no picture");
    }
  }

  /** @param {Plane} plane */
  #view({ offset, stride, width, height, depth }) {
    const Samples = depth > 8 ? Uint16Array : Uint8Array;
    const pitch = stride / Samples.BYTES_PER_ELEMENT;
    return { heap: new Samples(this.#memory.buffer, offset, pitch * (height - 1) + width), pitch };
  }

  /** @param {Planar} picture @param {Plane[]} planes */
  #place({ width, height, samples }, planes) {
    if (width !== planes[0].width || height !== planes[0].height)
      throw new Error("its references differ in size");
    let start = 0;
    for (const plane of planes) {
      const { heap, pitch } = this.#view(plane);
      for (let row = 0; row < plane.height; row++, start += plane.width) {
        heap.set(samples.subarray(start, start + plane.width), row * pitch);
      }
      if (plane.depth > 8) for (let n = 0; n < heap.length; n++) heap[n] <<= plane.depth - 8;
    }
  }

  /** Deeper samples are rounded to 8 bits. @param {Plane[]} planes @returns {Planar} */
  #copy(planes) {
    const [{ width, height }] = planes;
    const samples = new Uint8Array(1.5 * width * height);
    let start = 0;
    for (const plane of planes) {
      const { heap, pitch } = this.#view(plane);
      const shift = plane.depth - 8;
      for (let row = 0; row < plane.height; row++, start += plane.width) {
        const line = heap.subarray(row * pitch, row * pitch + plane.width);
        samples.set(
          shift ? line.map((value) => Math.min((value + (1 << (shift - 1))) >> shift, 255)) : line,
          start,
        );
      }
    }
    return { width, height, samples };
  }
}
