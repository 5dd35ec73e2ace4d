/** A layered store's manifest, in format 3 or 4. docs/specs/store.md describes it. */

/** @import { Frame, Layout, Pack } from "../types.js" */

/**
 * @typedef {[part: string, references: number[], header: number | null, bytes: number, result: string]} Entry
 * @typedef {{layout: Layout, headers: string[], stand_ins: string[][]}} Common
 * @typedef {Common & {format_version: 3, packs: [sha256: string, entries: Entry[]][]}} Format3
 * @typedef {{references: number[][], bytes: number[], pack: number[], results: string, header?: (number | null)[], parts?: string[]}} Columns
 * @typedef {Common & {format_version: 4, packs: string[], frames: Columns}} Format4
 * @typedef {Format3 | Format4} Manifest
 * @typedef {{pack: Pack, entry: Entry}} Listed
 */

const RESULT_DIGITS = 4; // in format 4

/** The names that a layout gives its pictures. @param {Layout} layout @param {number} count */
export function partsOf(layout, count) {
  const { columns, names } = /** @type {{columns?: number, names?: string[]}} */ (layout);
  /** @param {unknown} _ @param {number} n */
  const usualName = (_, n) => (columns ? `r${Math.floor(n / columns)}c${n % columns}` : `p${n}`);
  return names ?? Array.from({ length: count }, usualName);
}

/** @param {string} stem @param {string} digest @returns {Pack} */
const packNamed = (stem, digest) => ({ file: `frames/${stem}.${digest}.bin`, digest });

/** @param {Format3} manifest @returns {Listed[]} */
function fromRows({ packs }) {
  return packs.flatMap(([digest, entries]) => {
    const pack = packNamed(entries[0][0], digest);
    return entries.map((entry) => ({ pack, entry }));
  });
}

/** @param {Format4} manifest @returns {Listed[]} */
function fromColumns({ layout, packs, frames }) {
  const files = packs.map((digest, number) => packNamed(String(number), digest));
  return (frames.parts ?? partsOf(layout, frames.bytes.length)).map((part, n) => {
    const places = frames.references[n].map((steps) => n + steps);
    const result = frames.results.slice(RESULT_DIGITS * n, RESULT_DIGITS * (n + 1));
    return {
      pack: files[frames.pack[n]],
      entry: [part, places, frames.header?.[n] ?? null, frames.bytes[n], result],
    };
  });
}

/** @param {Manifest} manifest @returns {Map<string, Frame>} By part. */
export function framesOf(manifest) {
  const listed = manifest.format_version === 3 ? fromRows(manifest) : fromColumns(manifest);
  /** @type {Map<Pack, number>} */
  const ends = new Map();
  /** @type {Frame[]} */
  const frames = listed.map(({ pack, entry: [part, places, header, bytes, result] }) => {
    const start = ends.get(pack) ?? 0;
    ends.set(pack, start + bytes);
    const shared = {
      header: header === null ? "" : manifest.headers[header],
      standIn: manifest.stand_ins[places.length - 1],
    };
    return { part, pack, start, end: start + bytes, result, references: [], predicts: false, ...shared };
  });
  // A frame may be listed before its references.
  for (const [n, { entry }] of listed.entries()) {
    frames[n].references = entry[1].map((place) => frames[place]);
    for (const reference of frames[n].references) reference.predicts = true;
  }
  return new Map(frames.map((frame) => [frame.part, frame]));
}
