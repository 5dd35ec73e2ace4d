/** The work that viewer.py times in the browser. Each function decodes every frame of a store once. */

/** @import { Picture } from "../navstream/viewer/page/types.js" */

/** @typedef {{data: string, references: number[], standIn: string[]}} Frame Its streams are in base 64. */

/** @param {string} code The address of a site's modules. @param {Frame[]} frames In decoding order. */
export async function prepare(code, frames) {
  /** @type {typeof import("../navstream/viewer/page/basics.js")} */
  const { fromBase64 } = await import(`${code}/basics.js`);
  /** @type {typeof import("../navstream/viewer/page/decoder-pool.js")} */
  const { fetchDecoder } = await import(`${code}/decoder-pool.js`);
  /** @type {typeof import("../navstream/viewer/page/hevc.js")} */
  const { Hevc, startLibrary } = await import(`${code}/hevc.js`);
  const started = await startLibrary(await fetchDecoder());
  const [hevc, { library }] = [new Hevc(started), started];
  const streams = frames.map(({ data }) => fromBase64(data));

  return {
    /** As the page does it: place the references, decode, and copy the picture out. */
    asThePage() {
      /** @type {Picture[]} */
      const pictures = [];
      for (const [n, { references, standIn }] of frames.entries()) {
        const placed = references.map((place) => pictures[place]);
        pictures.push(hevc.decode(streams[n], standIn, placed));
      }
    },

    /** As a video is decoded: the library alone, with nothing placed and nothing copied. */
    asAVideo() {
      const decoders = new Map();
      for (const [n, { standIn }] of frames.entries()) {
        const key = standIn.join();
        const start = decoders.has(key) ? [] : standIn.map(fromBase64);
        const decoder = decoders.get(key) ?? new library.Decoder();
        decoders.set(key, decoder);
        for (const data of [...start, streams[n]]) {
          decoder.pushData(data, 0n);
          decoder.flushData();
          let image = null;
          while (!image) {
            const { error, more } = decoder.decode();
            image = decoder.getNextPicture();
            if (!image && !(more && library.isOk(error))) throw new Error(`frame ${n} gave no picture`);
          }
          image.delete();
        }
      }
      for (const decoder of decoders.values()) decoder.delete();
    },
  };
}
