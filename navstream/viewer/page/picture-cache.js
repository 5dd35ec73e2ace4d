/** Decoded pictures, within a limit on their memory. The one that has gone unused for longest is dropped first. */

/** @import { Picture } from "./types.js" */

/** @param {Picture} picture */
const bytesOf = (picture) => picture.width * picture.height * ("bitmap" in picture ? 4 : 1.5);

export class PictureCache {
  /** @type {Map<string, Picture>} In order of use. */
  #pictures = new Map();
  #limitBytes;
  bytes = 0;
  /** How many pictures have been added. */
  arrivals = 0;

  /** @param {number} limitBytes */
  constructor(limitBytes) {
    this.#limitBytes = limitBytes;
  }

  get parts() {
    return [...this.#pictures.keys()];
  }

  /** @param {string} part */
  has(part) {
    return this.#pictures.has(part);
  }

  /** @param {string} part */
  get(part) {
    const picture = this.#pictures.get(part);
    if (picture && this.#pictures.delete(part)) this.#pictures.set(part, picture);
    return picture;
  }

  /** @param {string} part @param {Picture} picture */
  set(part, picture) {
    this.take(part);
    this.#pictures.set(part, picture);
    this.bytes += bytesOf(picture);
    this.arrivals++;
  }

  /** Remove a picture, and return it. @param {string} part */
  take(part) {
    const picture = this.#pictures.get(part);
    this.#pictures.delete(part);
    this.bytes -= picture ? bytesOf(picture) : 0;
    return picture;
  }

  /** @param {Set<string>} inUse These stay whatever the limit, and so does one picture to look at. */
  trim(inUse) {
    for (const part of this.#pictures.keys()) {
      if (this.bytes <= this.#limitBytes || this.#pictures.size === 1) return;
      if (!inUse.has(part)) this.take(part);
    }
  }
}
