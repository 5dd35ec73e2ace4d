/** A Y'CbCr 4:2:0 picture on the graphics card, as three planes. Parts of it can be replaced. */

/** @import { Picture } from "./types.js" */

/** @typedef {{left: number, top: number, width: number, height: number}} Rectangle */
/** @typedef {Rectangle & {samples: Uint8Array, stride: number}} Patch */

export class PlanarTexture {
  #gl;
  #levels;
  #size;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {number} width Even, like the height.
   * @param {number} height
   * @param {{levels?: number, wraps?: boolean}} options `levels` counts the sizes kept, each half the last.
   */
  constructor(gl, width, height, { levels = 1, wraps = false } = {}) {
    this.#gl = gl;
    this.#size = { left: 0, top: 0, width, height };
    const largest = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    /** How many times a picture is halved to fit this graphics card. */
    this.halvings = Math.max(Math.ceil(Math.log2(Math.max(width, height) / largest)), 0);
    this.#levels = Math.max(
      Math.min(levels, Math.floor(Math.log2(Math.min(width, height))) - this.halvings),
      1,
    );
    this.planes = [0, 1, 1].map((chroma) => {
      const plane = gl.createTexture();
      const [across, down] = [width, height].map((side) => Math.max(side >> (chroma + this.halvings), 1));
      gl.bindTexture(gl.TEXTURE_2D, plane);
      gl.texStorage2D(gl.TEXTURE_2D, this.#levels, gl.R8, across, down);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, wraps ? gl.REPEAT : gl.CLAMP_TO_EDGE);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
      return plane;
    });
    if (gl.getError() === gl.OUT_OF_MEMORY)
      throw new Error("The graphics card has too little memory for this scene.");
  }

  /** What to tell the viewer, if anything. */
  get note() {
    return this.halvings
      ? `This graphics card can show only 1/${2 ** this.halvings} of the full resolution.`
      : "";
  }

  /** Copy the picture's top-left corner into a rectangle. @param {Picture} picture @param {Rectangle} into */
  put({ width, height, samples }, into = this.#size) {
    const gl = this.#gl;
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    for (const [channel, plane] of this.planes.entries()) {
      const scale = channel ? 2 : 1;
      /** @type {Patch} */
      let patch = {
        left: into.left / scale,
        top: into.top / scale,
        width: into.width / scale,
        height: into.height / scale,
        samples: samples.subarray([0, 1, 1.25][channel] * width * height),
        stride: width / scale,
      };
      gl.bindTexture(gl.TEXTURE_2D, plane);
      // The smaller sizes are made here, since generateMipmap would redo a whole panorama for each tile.
      for (let level = -this.halvings; level < this.#levels && patch.width && patch.height; level++) {
        if (level >= 0) {
          gl.pixelStorei(gl.UNPACK_ROW_LENGTH, patch.stride);
          gl.texSubImage2D(
            gl.TEXTURE_2D,
            level,
            patch.left,
            patch.top,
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

/** Patches that met before they were halved still meet. @param {Patch} patch @returns {Patch} */
function halved({ left, top, width, height, samples, stride }) {
  const across = ((left + width) >> 1) - (left >> 1);
  const down = ((top + height) >> 1) - (top >> 1);
  const half = new Uint8Array(across * down);
  for (let y = 0; y < down; y++) {
    const upper = 2 * y * stride;
    const lower = Math.min(2 * y + 1, height - 1) * stride;
    for (let x = 0; x < across; x++) {
      const next = Math.min(2 * x + 1, width - 1);
      const sum =
        samples[upper + 2 * x] + samples[upper + next] + samples[lower + 2 * x] + samples[lower + next];
      half[y * across + x] = (sum + 2) >> 2;
    }
  }
  return { left: left >> 1, top: top >> 1, width: across, height: down, samples: half, stride: across };
}
