/** The parts of AV1's bitstream that the page reads or rewrites. codec/av1.py does the same in Python. */

import { joined } from "./basics.js";

const DELIMITER = Uint8Array.of(0x12, 0);
const REFERENCE_NAMES = 7;
const SCREEN_TOOLS_BIT = 6; // of an inter frame's header; if it is set, one more flag follows
const REFRESH_FLAGS_BIT = 11;

/** A frame as a decoder is given it. @param {Uint8Array} frame */
export const asTemporalUnit = (frame) => joined([DELIMITER, frame]);

/** The first OBU's payload starts after a byte of header and a size in LEB128. @param {Uint8Array} data */
const payloadStart = (data) => 2 + data.subarray(1).findIndex((byte) => byte < 128);

/** @param {Uint8Array} data @param {number} first The place of a bit. @param {number} length */
function readField(data, first, length) {
  let value = 0;
  for (let bit = first; bit < first + length; bit++) value = 2 * value + ((data[bit >> 3] >> (~bit & 7)) & 1);
  return value;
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
export function setSlots(frame, reads, writes) {
  const header = frame.subarray(payloadStart(frame));
  const flags = REFRESH_FLAGS_BIT + readField(header, SCREEN_TOOLS_BIT, 1);
  writeField(header, flags, 8, writes === undefined ? 0 : 1 << writes);
  for (let name = 0; name < REFERENCE_NAMES; name++) {
    const place = flags + 8 + 3 * name;
    writeField(header, place, 3, reads[readField(header, place, 3)]);
  }
}

/**
 * What an I-frame's sequence header says. libaom gives it one operating point, and no timing.
 * @param {Uint8Array} frame
 */
export function sequenceOf(frame) {
  const header = frame.subarray(payloadStart(frame));
  const isReduced = readField(header, 4, 1);
  let bit = isReduced ? 5 : 24;
  /** @param {number} length */
  const next = (length) => {
    bit += length;
    return readField(header, bit - length, length);
  };
  const level = next(5);
  if (!isReduced && level > 7) next(1); // the tier
  const [widthBits, heightBits] = [next(4) + 1, next(4) + 1];
  return { level, width: next(widthBits) + 1, height: next(heightBits) + 1 };
}
