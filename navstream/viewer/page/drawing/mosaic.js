/**
 * The part of a panorama around the view, put together from tiles in one texture.
 *
 * A filter can then cross the tiles' edges and leave no seam. Its size follows the screen's, not the panorama's.
 */

/** @import { Surface } from "./surface.js" */
/** @import { Rectangle, Uploaded } from "./texture.js" */
/** @import { Tile } from "../scenes/tile-geometry.js" */

import { Program } from "./program.js";

const SPARE_SHARE = 0.1; // of the view's size on each side, so that a moving view rarely needs a new mosaic
const FILTER_SAMPLES = 4; // on each side
const MOST_TAPS = 4; // each way

const PAINT_SHADER = /* glsl */ `
uniform vec4 from; // left, top, width and height, in the tile's samples
uniform vec4 sizes; // the tile's, without its padding and with it
uniform vec4 taps; // how many there are each way for a sample of the mosaic, and the step between them

vec3 tap(vec2 at) {
  at = clamp(at, vec2(0.5), sizes.xy - 0.5) / sizes.zw;
  if (!isPlanar) return textureLod(tileY, at, 0.0).rgb;
  return vec3(textureLod(tileY, at, 0.0).r, textureLod(tileU, at, 0.0).r, textureLod(tileV, at, 0.0).r);
}

void main() {
  vec2 at = from.xy + vec2(place.x, 1.0 - place.y) * from.zw; // a texture's rows count from the bottom
  vec3 mean = vec3(0.0);
  if (shrinks) {
    for (float y = 0.5; y < taps.y; y++)
      for (float x = 0.5; x < taps.x; x++) mean += tap(at + (vec2(x, y) - taps.xy / 2.0) * taps.zw);
    mean /= taps.x * taps.y;
  } else mean = tap(at);
  colour = isPlanar ? toRgb(mean) : vec4(mean, 1.0);
}`;

export class Mosaic {
  /** The samples that the whole sphere would have, across and down. */
  scale = [1, 1];
  /** In those samples. @type {Rectangle} */
  area = { left: 0, top: 0, width: 0, height: 0 };
  /** @type {WebGLTexture[]} */
  planes = [];
  #program;
  #surface;

  /** @param {Surface} surface */
  constructor(surface) {
    this.#surface = surface;
    this.#program = new Program(surface, ["tile"], PAINT_SHADER);
  }

  /** Its area in shares of the panorama's sides. @returns {Rectangle} */
  get shares() {
    const [{ left, top, width, height }, [across, down]] = [this.area, this.scale];
    return { left: left / across, top: top / down, width: width / across, height: height / down };
  }

  /**
   * Make sure that it covers a view at this scale. Returns whether it had to start again, and is now empty.
   * @param {Rectangle} bounds In shares. @param {number[]} wanted As `scale`.
   */
  cover(bounds, wanted) {
    const { gl } = this.#surface;
    // Around a pole it is as wide as the panorama, but its samples are far denser there than they need be.
    const room = gl.getParameter(gl.MAX_TEXTURE_SIZE) - 2 * FILTER_SAMPLES - 2;
    const scale = [bounds.width, bounds.height].map((share, axis) => {
      const spared = Math.min((1 + 2 * SPARE_SHARE) * share, 1);
      const excess = (spared * wanted[axis]) / room;
      return Math.floor(wanted[axis] / (excess > 1 ? 2 ** (Math.ceil(4 * Math.log2(excess)) / 4) : 1));
    });
    const [needed, old] = [areaOf(bounds, scale, 0), this.area];
    const inside = (((needed.left - old.left) % scale[0]) + scale[0]) % scale[0];
    const holdsColumns = old.width === scale[0] || inside + needed.width <= old.width;
    const holdsRows = needed.top >= old.top && needed.top + needed.height <= old.top + old.height;
    const hasScale = scale.join() === this.scale.join();
    if (holdsColumns && holdsRows && hasScale) return false;

    this.scale = scale;
    this.area = areaOf(bounds, scale, hasScale ? SPARE_SHARE : 0);
    const { width, height } = this.area;
    this.#surface.deleteTextures(this.planes);
    this.planes = [this.#surface.newTexture(gl.RGBA8, width, height, { wraps: width === scale[0] })];
    return true;
  }

  /** Paint a speck, so that the driver compiles while the first picture is on its way. @param {boolean} isPlanar */
  prepare(isPlanar) {
    this.cover({ left: 0, top: 0, width: 1, height: 1 }, [2, 2]);
    const { gl } = this.#surface;
    const planes = [this.#surface.newTexture(isPlanar ? gl.R8 : gl.RGBA8, 2, 2)];
    const texture = { planes: isPlanar ? [...planes, ...planes, ...planes] : planes };
    this.#program.drawInto(
      this.planes[0],
      [0, 0, 1, 1],
      [texture],
      { settled: false, isPlanar, shrinks: false },
      {},
    );
  }

  /**
   * Draw a tile of any level over what is there.
   * @param {Tile} tile @param {Uploaded} uploaded @param {Rectangle} within In shares: only this part is drawn.
   */
  paint({ shares, width, height }, { texture, ...padded }, within = shares) {
    const [area, [across, down]] = [this.area, this.scale];
    const step = [width / (shares.width * across), height / (shares.height * down)];
    const taps = step.map((samples) => Math.min(Math.ceil(samples / 2 - 1e-6), MOST_TAPS));
    const constants = { settled: false, isPlanar: texture.planes.length > 1, shrinks: Math.max(...taps) > 1 };
    const top = shares.top * down - area.top;
    const rows = clipped(
      [top, within.top * down - area.top],
      [shares.height * down, within.height * down],
      area.height,
    );
    for (const turn of [-1, 0, 1]) {
      const left = (shares.left + turn) * across - area.left;
      const columns = clipped(
        [left, left + (within.left - shares.left) * across],
        [shares.width * across, within.width * across],
        area.width,
      );
      if (columns.length <= 0 || rows.length <= 0) continue;
      const corner = [(columns.first - left) * step[0], (rows.first - top) * step[1]];
      const uniforms = {
        from: [...corner, columns.length * step[0], rows.length * step[1]],
        sizes: [width, height, padded.width, padded.height],
        taps: [...taps, step[0] / taps[0], step[1] / taps[1]],
      };
      const into = [columns.first, rows.first, columns.length, rows.length];
      this.#program.drawInto(this.planes[0], into, [texture], constants, uniforms);
    }
  }
}

/** Whole samples around a box. @param {Rectangle} shares @param {number[]} scale @param {number} spare @returns {Rectangle} */
function areaOf(shares, [across, down], spare) {
  const [sideways, upright] = [shares.width * across, shares.height * down].map(
    (side) => spare * side + FILTER_SAMPLES,
  );
  const left = Math.floor(shares.left * across - sideways);
  const width = Math.ceil((shares.left + shares.width) * across + sideways) - left;
  const top = Math.max(Math.floor(shares.top * down - upright), 0);
  const height = Math.min(Math.ceil((shares.top + shares.height) * down + upright), down) - top;
  return width < across ? { left, top, width, height } : { left: 0, top, width: across, height };
}

/** The whole samples from 0 to `end` that lie in each of some stretches.
 * @param {number[]} starts @param {number[]} lengths @param {number} end */
function clipped(starts, lengths, end) {
  const first = Math.round(Math.max(...starts, 0));
  return {
    first,
    length: Math.round(Math.min(...starts.map((start, n) => start + lengths[n]), end)) - first,
  };
}
