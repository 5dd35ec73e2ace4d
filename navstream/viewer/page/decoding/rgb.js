/** Turn pictures that a browser gives in another form back into planes. They are then nearly as they were. */

/** @import { Planar } from "../types.js" */

const [LUMA_SHARE, CHROMA_SHARE] = [219 / 255, 224 / 255]; // limited range, over full range

/**
 * By the matrix of BT.709.
 * @param {Uint8Array | Uint8ClampedArray} pixels Four bytes each. @param {number} width @param {number} height
 * @param {number} red The place of red in a pixel: 0, or 2 if blue comes first. @returns {Planar}
 */
export function planarOf(pixels, width, height, red = 0) {
  const [area, blue] = [width * height, 2 - red];
  const [samples, chroma] = [new Uint8Array(1.5 * area), new Float32Array(area / 2)];
  for (let y = 0, n = 0; y < height; y++) {
    for (let x = 0; x < width; x++, n++) {
      const luma = 0.2126 * pixels[4 * n + red] + 0.7152 * pixels[4 * n + 1] + 0.0722 * pixels[4 * n + blue];
      const place = (y >> 1) * (width / 2) + (x >> 1);
      samples[n] = 16.5 + LUMA_SHARE * luma;
      chroma[place] += (pixels[4 * n + blue] - luma) / 1.8556;
      chroma[place + area / 4] += (pixels[4 * n + red] - luma) / 1.5748;
    }
  }
  for (let n = 0; n < chroma.length; n++) samples[area + n] = 128.5 + (CHROMA_SHARE * chroma[n]) / 4;
  return { width, height, samples };
}

/** The picture is changed in place. @param {Planar} picture In full range. */
export function inLimitedRange(picture) {
  const { samples, width, height } = picture;
  for (let n = 0; n < samples.length; n++)
    samples[n] =
      n < width * height ? 16.5 + LUMA_SHARE * samples[n] : 128.5 + CHROMA_SHARE * (samples[n] - 128);
  return picture;
}
