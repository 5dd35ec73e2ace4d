/** The parts of AV1's bitstream that the page reads. */

import { joined } from "../basics.js";

const DELIMITER = Uint8Array.of(0x12, 0);

/** A frame as a decoder is given it. @param {Uint8Array} frame */
export const asTemporalUnit = (frame) => joined([DELIMITER, frame]);

/** The first OBU's payload starts after a byte of header and a size in LEB128. @param {Uint8Array} data */
export const payloadStart = (data) => 2 + data.subarray(1).findIndex((byte) => byte < 128);

/** @param {Uint8Array} data @param {number} first The place of a bit. @param {number} length */
export function readField(data, first, length) {
  let value = 0;
  for (let bit = first; bit < first + length; bit++) value = 2 * value + ((data[bit >> 3] >> (~bit & 7)) & 1);
  return value;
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
