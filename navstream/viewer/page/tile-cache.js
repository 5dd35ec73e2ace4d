/** Tiles on the graphics card, within a limit on their memory. The one unused for longest is dropped first. */

/** @import { Picture } from "./types.js" */

import { BitmapTexture, PlanarTexture } from "./texture.js";

/** @typedef {{texture: BitmapTexture | PlanarTexture, width: number, height: number, bytes: number}} Cached */

export class TileCache {
  /** In order of use. The sizes include any padding. @type {Map<string, Cached>} */
  #tiles = new Map();
  bytes = 0;
  #gl;
  #limitBytes;

  /** @param {WebGL2RenderingContext} gl @param {number} limitBytes */
  constructor(gl, limitBytes) {
    this.#gl = gl;
    this.#limitBytes = limitBytes;
  }

  /** @param {string} part */
  has(part) {
    return this.#tiles.has(part);
  }

  /** @param {string} part */
  get(part) {
    const cached = this.#tiles.get(part);
    if (cached && this.#tiles.delete(part)) this.#tiles.set(part, cached);
    return cached;
  }

  /** @param {string} part @param {Picture} picture */
  add(part, picture) {
    const { width, height } = picture;
    let texture;
    if ("bitmap" in picture) {
      texture = new BitmapTexture(this.#gl, picture.bitmap);
    } else {
      texture = new PlanarTexture(this.#gl, width, height);
      texture.put(picture);
    }
    const bytes = width * height * ("bitmap" in picture ? 4 : 1.5);
    this.#tiles.set(part, { texture, width, height, bytes });
    this.bytes += bytes;
  }

  /** @param {Set<string>} inUse These stay whatever the limit. */
  trim(inUse) {
    for (const [part, { texture, bytes }] of this.#tiles) {
      if (this.bytes <= this.#limitBytes) return;
      if (inUse.has(part)) continue;
      texture.delete();
      this.#tiles.delete(part);
      this.bytes -= bytes;
    }
  }
}
