/** Pictures on the graphics card. */

/** @import { Picture, Planar } from "../types.js" */
/** @import { Surface } from "./surface.js" */

/** @typedef {{left: number, top: number, width: number, height: number}} Rectangle */
/** @typedef {{width: number, height: number, samples: Uint8Array, stride: number}} Patch */

/** The sizes include any padding. @typedef {{texture: BitmapTexture | PlanarTexture, width: number, height: number}} Uploaded */

/** @param {Surface} surface @param {Picture} picture @returns {Uploaded} */
export function uploaded(surface, picture) {
  const { width, height } = picture;
  if ("bitmap" in picture) return { texture: new BitmapTexture(surface, picture.bitmap), width, height };
  const texture = new PlanarTexture(surface, width, height);
  texture.put(picture);
  return { texture, width, height };
}

/** An RGB picture, as the browser decoded it. */
class BitmapTexture {
  #surface;

  /** @param {Surface} surface @param {ImageBitmap} bitmap */
  constructor(surface, bitmap) {
    const { gl } = surface;
    this.#surface = surface;
    this.planes = [surface.newTexture(gl.RGBA8, bitmap.width, bitmap.height)];
    gl.pixelStorei(gl.UNPACK_ROW_LENGTH, 0);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, gl.RGBA, gl.UNSIGNED_BYTE, bitmap);
  }

  delete() {
    this.#surface.deleteTextures(this.planes);
  }
}

/** A Y'CbCr 4:2:0 picture, as three planes. */
export class PlanarTexture {
  #surface;
  #levels;
  #size;

  /**
   * @param {Surface} surface
   * @param {number} width Even, like the height.
   * @param {number} height
   * @param {number} levels As in `newTexture`.
   */
  constructor(surface, width, height, levels = 1) {
    const { gl } = surface;
    this.#surface = surface;
    this.#size = { width, height };
    const largest = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    /** How many times a picture is halved to fit this graphics card. */
    this.halvings = Math.max(Math.ceil(Math.log2(Math.max(width, height) / largest)), 0);
    this.#levels = Math.max(
      Math.min(levels, Math.floor(Math.log2(Math.min(width, height))) - this.halvings),
      1,
    );
    this.planes = [0, 1, 1].map((chroma) => {
      const [across, down] = [width, height].map((side) => Math.max(side >> (chroma + this.halvings), 1));
      return surface.newTexture(gl.R8, across, down, { levels: this.#levels });
    });
  }

  /** What to tell the viewer, if anything. */
  get note() {
    return this.halvings
      ? `This graphics card can show only 1/${2 ** this.halvings} of the full resolution.`
      : "";
  }

  /** Copy the picture's top-left corner into it. @param {Planar} picture */
  put({ width, height, samples }) {
    const { gl } = this.#surface;
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    for (const [channel, plane] of this.planes.entries()) {
      const scale = channel ? 2 : 1;
      /** @type {Patch} */
      let patch = {
        width: this.#size.width / scale,
        height: this.#size.height / scale,
        samples: samples.subarray([0, 1, 1.25][channel] * width * height),
        stride: width / scale,
      };
      gl.bindTexture(gl.TEXTURE_2D, plane);
      for (let level = -this.halvings; level < this.#levels && patch.width && patch.height; level++) {
        if (level >= 0) {
          gl.pixelStorei(gl.UNPACK_ROW_LENGTH, patch.stride);
          gl.texSubImage2D(
            gl.TEXTURE_2D,
            level,
            0,
            0,
            patch.width,
            patch.height,
            gl.RED,
            gl.UNSIGNED_BYTE,
            patch.samples,
          );
        }
        if (level + 1 < this.#levels) patch = halved(patch);
      }
    }
  }

  delete() {
    this.#surface.deleteTextures(this.planes);
  }
}

/** @param {Patch} patch @returns {Patch} */
function halved({ width, height, samples, stride }) {
  const [across, down] = [width >> 1, height >> 1];
  const half = new Uint8Array(across * down);
  for (let y = 0; y < down; y++) {
    for (let x = 0; x < across; x++) {
      const upper = 2 * (y * stride + x);
      const lower = upper + stride;
      const sum = samples[upper] + samples[upper + 1] + samples[lower] + samples[lower + 1];
      half[y * across + x] = (sum + 2) >> 2;
    }
  }
  return { width: across, height: down, samples: half, stride: across };
}
