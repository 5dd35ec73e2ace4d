/** Pictures on the graphics card. */

/** @import { Picture, Planar } from "../types.js" */

/** @typedef {{left: number, top: number, width: number, height: number}} Rectangle */
/** @typedef {{width: number, height: number, samples: Uint8Array, stride: number}} Patch */

/**
 * @param {WebGL2RenderingContext} gl @param {number} format @param {number} width @param {number} height
 * @param {{levels?: number, wraps?: boolean}} options `levels` counts the sizes kept, each half the last.
 */
export function newTexture(gl, format, width, height, { levels = 1, wraps = false } = {}) {
  const texture = gl.createTexture();
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.texStorage2D(gl.TEXTURE_2D, levels, format, width, height);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, levels > 1 ? gl.LINEAR_MIPMAP_LINEAR : gl.LINEAR);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, wraps ? gl.REPEAT : gl.CLAMP_TO_EDGE);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
  return texture;
}

/** The sizes include any padding. @typedef {{texture: BitmapTexture | PlanarTexture, width: number, height: number}} Uploaded */

/** @param {WebGL2RenderingContext} gl @param {Picture} picture @returns {Uploaded} */
export function uploaded(gl, picture) {
  const { width, height } = picture;
  if ("bitmap" in picture) return { texture: new BitmapTexture(gl, picture.bitmap), width, height };
  const texture = new PlanarTexture(gl, width, height);
  texture.put(picture);
  return { texture, width, height };
}

/** An RGB picture, as the browser decoded it. */
class BitmapTexture {
  #gl;

  /** @param {WebGL2RenderingContext} gl @param {ImageBitmap} bitmap */
  constructor(gl, bitmap) {
    this.#gl = gl;
    this.planes = [newTexture(gl, gl.RGBA8, bitmap.width, bitmap.height)];
    gl.pixelStorei(gl.UNPACK_ROW_LENGTH, 0);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, gl.RGBA, gl.UNSIGNED_BYTE, bitmap);
  }

  delete() {
    this.#gl.deleteTexture(this.planes[0]);
  }
}

/** A Y'CbCr 4:2:0 picture, as three planes. */
export class PlanarTexture {
  #gl;
  #levels;
  #size;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {number} width Even, like the height.
   * @param {number} height
   * @param {number} levels As in `newTexture`.
   */
  constructor(gl, width, height, levels = 1) {
    this.#gl = gl;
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
      return newTexture(gl, gl.R8, across, down, { levels: this.#levels });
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
    const gl = this.#gl;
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
    for (const plane of this.planes) this.#gl.deleteTexture(plane);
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
