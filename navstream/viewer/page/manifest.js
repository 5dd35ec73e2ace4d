/** A layered store's manifest, in format 2 or 3. docs/formats.md describes both. */

/** @import { Frame, Layout, Pack } from "./types.js" */

/**
 * @typedef {[part: string, references: number[], header: number | null, bytes: number, result: string]} Entry
 * @typedef {[part: string, references: number[], header: number | null, bytes: number, sha256: string,
 *   result: string]} OwnFile
 * @typedef {object} Manifest
 * @property {string} codec
 * @property {Layout} layout
 * @property {string[]} headers
 * @property {string[][]} stand_ins
 * @property {[sha256: string, entries: Entry[]][]} [packs] In format 3.
 * @property {OwnFile[]} [frames] In format 2.
 */

/** @param {Manifest} manifest @returns {Map<string, Frame>} By part. */
export function framesOf({ codec, headers, stand_ins, packs, frames = [] }) {
  /** @type {[string, Entry[]][]} */
  const files =
    packs ??
    frames.map(([part, references, header, bytes, digest, result]) => [
      digest,
      [[part, references, header, bytes, result]],
    ]);
  /** @type {Frame[]} */
  const listed = [];
  for (const [digest, entries] of files) {
    /** @type {Pack} */
    const pack = { file: `frames/${entries[0][0]}.${digest}.${packs ? "bin" : codec}`, digest };
    let start = 0;
    for (const [part, places, header, bytes, result] of entries) {
      const shared = {
        header: header === null ? "" : headers[header],
        standIn: stand_ins[places.length - 1],
      };
      listed.push({
        part,
        pack,
        start,
        end: start + bytes,
        result,
        references: [],
        predicts: false,
        ...shared,
      });
      start += bytes;
    }
  }
  // A frame may be listed before its references.
  for (const [n, [, places]] of files.flatMap(([, entries]) => entries).entries()) {
    listed[n].references = places.map((place) => listed[place]);
    for (const reference of listed[n].references) reference.predicts = true;
  }
  return new Map(listed.map((frame) => [frame.part, frame]));
}
