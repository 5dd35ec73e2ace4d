/** What an AV1 decoder's slots for references hold. codec/slots.py has the same rules, and explains them. */

/** @import { Frame } from "../types.js" */

/** @typedef {{frame: Frame, reads: number[], writes?: number}} Decode */

const SLOT_COUNT = 8;

export class Slots {
  /** Each picture's slot. The one used longest ago comes first. @type {Map<Frame, number>} */
  #held = new Map();

  /** The frames to decode, in order. The last is the one asked for. @param {Frame} frame */
  decodesFor(frame) {
    // What is held may be in the way.
    const decodes = this.#plan(frame, new Map(this.#held)) ?? this.#plan(frame, new Map());
    if (!decodes) throw new Error(`${frame.part} cannot be decoded as one stream. Rebuild the store.`);
    return decodes;
  }

  /** @param {Frame} wanted @param {Map<Frame, number>} held @returns {Decode[] | undefined} */
  #plan(wanted, held) {
    /** @type {Set<Frame>} */
    const route = new Set();
    let usesHeld = false;
    /** @param {Frame} frame */
    const visit = (frame) => {
      for (const reference of frame.references) {
        if (held.has(reference)) usesHeld = true;
        else if (!route.has(reference)) visit(reference);
      }
      route.add(frame);
    };
    visit(wanted);
    if (!usesHeld) held.clear();
    const decodes = [];
    for (const frame of route) {
      route.delete(frame); // so that it holds those that are still to come
      const reads = frame.references.map((reference) => takeSlot(held, reference));
      for (const [n, reference] of frame.references.entries()) held.set(reference, reads[n]);
      let writes;
      if (frame.predicts && !held.has(frame)) {
        writes = freeSlot(held, new Set([...route].flatMap(({ references }) => references)));
        if (writes === undefined) return undefined;
        held.set(frame, writes);
      }
      decodes.push({ frame, reads, writes });
    }
    this.#held = held;
    return decodes;
  }
}

/** @param {Map<Frame, number>} held @param {Frame} frame */
function takeSlot(held, frame) {
  const slot = held.get(frame) ?? 0;
  held.delete(frame);
  return slot;
}

/** An empty one, or that used longest ago. The key frame keeps the first. @param {Map<Frame, number>} held @param {Set<Frame>} needed */
function freeSlot(held, needed) {
  if (held.size < SLOT_COUNT) return held.size;
  const oldest = [...held.keys()].find((frame) => held.get(frame) && !needed.has(frame));
  return oldest && takeSlot(held, oldest);
}
