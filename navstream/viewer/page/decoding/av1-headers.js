/** Rewrite a stored AV1 frame's header for its place in a stream. codec/av1.py does the same in Python. */

/** @import { Decode } from "./slots.js" */

import { joined } from "../basics.js";
import { asTemporalUnit, payloadStart, readField } from "./av1.js";

const REFERENCE_NAMES = 7;
const SCREEN_TOOLS_BIT = 6; // of an inter frame's header; if it is set, one more flag follows
const REFRESH_FLAGS_BIT = 11;
const FRAME_HEADER = 0b0001_1010; // the first byte of such an OBU

/** A key frame is an I-frame that starts the stream anew. @param {Decode} decode */
export const isKeyFrame = ({ reads, writes }) => !reads.length && !writes;

/** A stored frame as a decoder is given it. @param {Uint8Array} frame It may be changed. @param {Decode} decode */
export function temporalUnitOf(frame, { reads, writes }) {
  if (reads.length) setSlots(frame, reads, writes);
  return asTemporalUnit(!reads.length && writes ? intoSlot(frame, writes) : frame);
}

/** @param {Uint8Array} data @param {number} first @param {number} length @param {number} value */
function writeField(data, first, length, value) {
  for (let bit = first; bit < first + length; bit++) {
    const mask = 0x80 >> (bit & 7);
    const isSet = (value >> (first + length - 1 - bit)) & 1;
    data[bit >> 3] = isSet ? data[bit >> 3] | mask : data[bit >> 3] & ~mask;
  }
}

/**
 * Make a stored P-frame read and write these slots. It is changed in place.
 * @param {Uint8Array} frame @param {number[]} reads @param {number | undefined} writes
 */
function setSlots(frame, reads, writes) {
  const header = frame.subarray(payloadStart(frame));
  const flags = REFRESH_FLAGS_BIT + readField(header, SCREEN_TOOLS_BIT, 1);
  writeField(header, flags, 8, writes === undefined ? 0 : 1 << writes);
  for (let name = 0; name < REFERENCE_NAMES; name++) {
    const place = flags + 8 + 3 * name;
    writeField(header, place, 3, reads[readField(header, place, 3)]);
  }
}

/**
 * Turn a stored key frame into an intra-only frame that writes one slot. Its sequence header and its own header
 * are OBUs of under 128 bytes each.
 * @param {Uint8Array} frame @param {number} writes
 */
function intoSlot(frame, writes) {
  const start = 4 + frame[1];
  const end = start + frame[start - 1];
  /** @param {number} byte */
  const bitsOf = (byte) => byte.toString(2).padStart(8, "0");
  // The first four bits say that it is a key frame. Three or four flags follow, and zeros pad the last byte.
  const rest = Array.from(frame.subarray(start, end), bitsOf).join("").replace(/0+$/, "").slice(4);
  const flags = rest[1] === "1" ? 4 : 3;
  const bits = `01010${rest.slice(0, flags)}${bitsOf(1 << writes)}${rest.slice(flags)}`;
  const header = (bits.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2));
  return joined([Uint8Array.of(FRAME_HEADER, header.length, ...header), frame.subarray(end)]);
}
