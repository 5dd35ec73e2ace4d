/** Things that take much memory. Caches can share a budget, and then drop whatever was used longest ago. */

/** @import { Picture } from "./types.js" */

let uses = 0; // a clock for all caches

export class Budget {
  /** @type {Set<Cache<any, any>>} */
  caches = new Set();

  /** @param {number} limitBytes */
  constructor(limitBytes) {
    this.limitBytes = limitBytes;
  }

  trim() {
    const caches = [...this.caches];
    while (caches.reduce((sum, { bytes }) => sum + bytes, 0) > this.limitBytes) {
      const [oldest] = caches.flatMap((cache) => cache.oldestSpare() ?? []).sort((a, b) => a.use - b.use);
      if (!oldest) return;
      oldest.drop();
    }
  }
}

/** @template Key, Value */
export class Cache {
  bytes = 0;
  /** How many things have been added. */
  arrivals = 0;
  /** In order of use. @type {Map<Key, {value: Value, bytes: number, use: number}>} */
  #entries = new Map();
  /** @type {Set<Key>} */
  #inUse = new Set();
  #budget;
  #onDrop;

  /** @param {Budget} budget @param {AbortSignal} signal Ends its share of the budget. @param {(value: Value) => void} [onDrop] */
  constructor(budget, signal, onDrop) {
    this.#budget = budget;
    this.#onDrop = onDrop;
    if (!signal.aborted) budget.caches.add(this);
    signal.addEventListener("abort", () => budget.caches.delete(this));
  }

  get keys() {
    return [...this.#entries.keys()];
  }

  /** @param {Key} key */
  has(key) {
    return this.#entries.has(key);
  }

  /** @param {Key} key */
  get(key) {
    const entry = this.#entries.get(key);
    if (entry && this.#entries.delete(key)) this.#entries.set(key, { ...entry, use: ++uses });
    return entry?.value;
  }

  /** It stays at least until the next `trim`. @param {Key} key @param {Value} value @param {number} bytes */
  set(key, value, bytes) {
    this.drop(key);
    this.#entries.set(key, { value, bytes, use: ++uses });
    this.#inUse.add(key);
    this.bytes += bytes;
    this.arrivals++;
  }

  /** Remove a thing, and hand it over. @param {Key} key */
  take(key) {
    const entry = this.#entries.get(key);
    this.#entries.delete(key);
    this.bytes -= entry?.bytes ?? 0;
    return entry?.value;
  }

  /** @param {Key} key */
  drop(key) {
    const value = this.take(key);
    if (value) this.#onDrop?.(value);
  }

  /** @param {Iterable<Key>} inUse These stay whatever the budget, and so does one thing to look at. */
  trim(inUse) {
    this.#inUse = new Set(inUse);
    this.#budget.trim();
  }

  oldestSpare() {
    for (const [key, { use }] of this.#entries) {
      if (this.#entries.size > 1 && !this.#inUse.has(key)) return { use, drop: () => this.drop(key) };
    }
    return undefined;
  }
}

/** @param {Picture} picture */
export const bytesOf = (picture) =>
  "bitmap" in picture ? 4 * picture.width * picture.height : picture.samples.byteLength;
