/** Decode an AV1 intra frame with the browser's image decoder, by wrapping it as an AVIF file. */

/** @import { Bitmap } from "../types.js" */

import { joined } from "../basics.js";
import { sequenceOf } from "./av1.js";

/** @param {number} value */
const uint32 = (value) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);

/** @param {string} text */
const letters = (text) => [...text].map((letter) => letter.charCodeAt(0));

/** A box of the ISO base media file format. @param {string} type @param {number[][]} fields */
function box(type, ...fields) {
  const content = fields.flat();
  return [...uint32(8 + content.length), ...letters(type), ...content];
}

const VERSION_0 = uint32(0);
const ONE = [0, 1]; // in 16 bits: a count of one item, or that item's number

/** All that comes before the frame. @param {Uint8Array} frame @param {number} offset Where the frame will start. */
function avifHeader(frame, offset) {
  const { width, height, level } = sequenceOf(frame);
  const properties = box(
    "ipco",
    box("ispe", VERSION_0, uint32(width), uint32(height)),
    box("pixi", VERSION_0, [3, 8, 8, 8]),
    box("av1C", [0x81, level, 0b1100, 0]), // the main profile, in 8-bit 4:2:0
    box("colr", letters("nclx"), [0, 1, 0, 13, 0, 1, 0]), // BT.709 with sRGB's transfer, in limited range
  );
  const meta = box(
    "meta",
    VERSION_0,
    box("hdlr", VERSION_0, uint32(0), letters("pict"), Array(13).fill(0)),
    box("pitm", VERSION_0, ONE),
    box("iloc", VERSION_0, [0x44, 0], ONE, ONE, [0, 0], ONE, uint32(offset), uint32(frame.length)),
    box("iinf", VERSION_0, ONE, box("infe", [2, 0, 0, 0], ONE, [0, 0], letters("av01"), [0])),
    // The item has all four properties, of which the third is essential.
    box("iprp", properties, box("ipma", VERSION_0, uint32(1), ONE, [4, 1, 2, 0x83, 4])),
  );
  const brands = box("ftyp", letters("avif"), uint32(0), letters("avifmif1miaf"));
  return Uint8Array.from([...brands, ...meta, ...uint32(8 + frame.length), ...letters("mdat")]);
}

/** @param {Uint8Array} frame @returns {Promise<Bitmap>} */
export async function decodeAsImage(frame) {
  const file = joined([avifHeader(frame, avifHeader(frame, 0).length), frame]);
  const bitmap = await createImageBitmap(new Blob([file], { type: "image/avif" }), {
    colorSpaceConversion: "none",
  });
  return { width: bitmap.width, height: bitmap.height, bitmap };
}
