/** A layered store's manifest, in format 3 or 4. docs/specs/store.md describes it. */

/** @import { Frame, Layout, Pack } from "../types.js" */

/**
 * @typedef {[part: string, references: number[], header: number | null, bytes: number, result: string]} Entry
 * @typedef {object} Manifest
 * @property {Layout} layout
 * @property {string[]} headers
 * @property {string[][]} stand_ins
 * @property {[sha256: string, entries: Entry[]][]} packs
 */

/** @param {Manifest} manifest @returns {Map<string, Frame>} By part. */
export function framesOf({ headers, stand_ins, packs }) {
  /** @type {Frame[]} */
  const listed = [];
  for (const [digest, entries] of packs) {
    /** @type {Pack} */
    const pack = { file: `frames/${entries[0][0]}.${digest}.bin`, digest };
    let end = 0;
    for (const [part, places, header, bytes, result] of entries) {
      const shared = {
        header: header === null ? "" : headers[header],
        standIn: stand_ins[places.length - 1],
      };
      end += bytes;
      listed.push({
        part,
        pack,
        start: end - bytes,
        end,
        result,
        references: [],
        predicts: false,
        ...shared,
      });
    }
  }
  // A frame may be listed before its references.
  for (const [n, [, places]] of packs.flatMap(([, entries]) => entries).entries()) {
    listed[n].references = places.map((place) => listed[place]);
    for (const reference of listed[n].references) reference.predicts = true;
  }
  return new Map(listed.map((frame) => [frame.part, frame]));
}
