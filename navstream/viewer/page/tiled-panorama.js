/**
 * A panorama of tiles over a small picture of the whole sphere, the landmark.
 *
 * Tiles are copied into one equirectangular texture, so filtering crosses their edges and leaves no seam.
 */

/** @import { SceneMap } from "./map.js" */
/** @import { Description, Picture, Position, Scene, Source, TileLayout } from "./types.js" */

import { fromBase64 } from "./basics.js";
import { axesOf, Panorama, RAY_SHADER } from "./panorama.js";
import { Program } from "./program.js";
import { PlanarTexture } from "./texture.js";
import { Tile, View } from "./tile-geometry.js";

const LANDMARK = "landmark";
const LEVELS = 6;
const MASK_CELL = 32; // in samples; it divides the side of every tile but the last

const SHADER = `${RAY_SHADER}
uniform float pixel; // at the centre of the view, in radians
uniform vec2 maskScale;

vec3 equirectangular(sampler2D y, sampler2D u, sampler2D v, vec2 share, float radians) {
  vec2 size = vec2(textureSize(y, 0)), at = share * size;
  vec4 box = vec4(-size.x, 0.0, 3.0 * size.x, size.y); // the texture repeats sideways
  // From the pixel's angle: derivatives would jump at the back, and grow without limit at the poles.
  float level = log2(radians * size.y / PI) - 0.5;
  vec3 own = sampled(y, u, v, at, box, level);
  float fromPole = min(at.y, size.y - at.y) / exp2(max(level, 0.0));
  if (!hasPole || fromPole >= 0.5) return own;
  // Past the last row lies the same row, half a turn away.
  return mix(sampled(y, u, v, at + vec2(size.x / 2.0, 0.0), box, level), own, 0.5 + fromPole);
}

void main() {
  vec3 r = ray();
  float around = length(r.xz), radians = pixel * pow(length(r), -1.5);
  vec2 share = vec2(0.5 + (around > 0.0 ? atan(r.x, r.z) : 0.0) / (2.0 * PI), 0.5 - atan(r.y, around) / PI);
  // The mask is at most 0.75 on the edge of a missing tile, so tiles fade in from a little inside their edges.
  float sharp = float(hasTiles);
  if (hasTiles && hasGaps) sharp = smoothstep(0.8, 1.0, textureLod(maskY, share * maskScale, 0.0).r);
  vec3 yuv = vec3(0.0);
  if (hasTiles) yuv += sharp * equirectangular(tilesY, tilesU, tilesV, share, radians);
  if (hasGaps) yuv += (1.0 - sharp) * equirectangular(landmarkY, landmarkU, landmarkV, share, radians);
  colour = toRgb(yuv);
}`;

/** @implements {Scene} */
export default class TiledPanorama extends Panorama {
  /** @type {Set<string>} */
  #placed = new Set();
  /** Allocated when the first tile arrives, so that the landmark does not wait for it.
   * @type {PlanarTexture | undefined} */
  #sphere;
  /** @type {Picture | undefined} */
  #backdrop;
  #landmark;
  #mask;
  #maskScale;
  /** Listed only once the landmark is on screen, which they would delay. @type {{index: number, tile: Tile}[]} */
  #tiles = [];
  #isDrawn = false;
  #needs;
  #program;
  #layout;
  #source;

  /** @param {WebGL2RenderingContext} gl @param {TileLayout} layout @param {Source} source @param {Description} description */
  constructor(gl, layout, source, description) {
    super(gl, layout.viewports, description);
    this.#program = new Program(gl, ["landmark", "tiles", "mask"], SHADER);
    this.#landmark = new PlanarTexture(gl, ...layout.landmark, { wraps: true });
    const [across, down] = [layout.width, layout.height].map(maskSamples);
    this.#mask = new PlanarTexture(gl, across, down, { wraps: true });
    const coarse = { settled: false, hasTiles: false, hasGaps: true, hasPole: false };
    this.#program.prepare([this.#landmark, this.#landmark, this.#mask], coarse);
    this.#maskScale = [(2 * layout.width) / MASK_CELL / across, (2 * layout.height) / MASK_CELL / down];
    this.#needs = layout.needs.map(fromBase64);
    this.#layout = layout;
    this.#source = source;
  }

  /** The landmark, the tiles in view, and then the rest of the viewport's. @param {Position} position */
  plan(position) {
    const viewport = this.nearest(position);
    const bits = this.#needs[viewport.index];
    const view = new View(position.yaw, position.pitch, this.reach(position));
    const ranked = this.#lacking().flatMap(({ index, tile }) => {
      const isSeen = tile.isIn(view);
      const isNeeded = isSeen || bits[index >> 3] & (0x80 >> (index & 7));
      return isNeeded ? [{ part: tile.part, rank: tile.distance(view) + (isSeen ? 0 : Math.PI) }] : [];
    });
    const parts = ranked.sort((a, b) => a.rank - b.rank).map(({ part }) => part);
    return { unit: viewport.name, parts: this.#backdrop ? parts : [LANDMARK, ...parts] };
  }

  takeOver() {
    const { pictures } = this.#source;
    if (this.#isDrawn && !this.#tiles.length) {
      this.#tiles = this.#layout.parts.flatMap((part, index) =>
        part === LANDMARK ? [] : [{ index, tile: new Tile(part, this.#layout) }],
      );
    }
    if (!this.#backdrop) {
      this.#backdrop = pictures.take(LANDMARK);
      if (this.#backdrop) this.#landmark.put(this.#backdrop);
    }
    for (const { tile } of this.#lacking()) {
      const picture = pictures.take(tile.part);
      if (picture) this.#place(tile, picture);
    }
  }

  /** @param {Position} position @param {boolean} isSettled */
  draw(position, isSettled) {
    if (!this.#backdrop) return;
    this.#isDrawn = true;
    const reach = this.reach(position);
    const view = new View(position.yaw, position.pitch, reach);
    const constants = {
      settled: isSettled,
      hasTiles: Boolean(this.#sphere),
      hasGaps: !this.#sphere || this.#lacking().some(({ tile }) => tile.isIn(view)),
      hasPole: view.holds([0, 1, 0]) || view.holds([0, -1, 0]),
    };
    this.#program.draw([this.#landmark, this.#sphere ?? this.#landmark, this.#mask], constants, {
      facing: axesOf(position.yaw, position.pitch).flat(),
      reach,
      pixel: (2 * reach[0]) / this.gl.drawingBufferWidth,
      maskScale: this.#maskScale,
    });
  }

  /** @param {SceneMap} map @param {Position} position */
  drawMap(map, position) {
    if (this.#backdrop) map.backdrop(this.#backdrop, ...this.#layout.landmark);
    for (const { tile } of this.#tiles) map.tile(tile.shares, this.#source.fetched.has(tile.part));
    this.drawGaze(map, position);
  }

  #lacking() {
    return this.#tiles.filter(({ tile }) => !this.#placed.has(tile.part));
  }

  /** @param {Tile} tile @param {Picture} picture */
  #place({ part, rectangle }, picture) {
    this.#sphere ??= new PlanarTexture(this.gl, this.#layout.width, this.#layout.height, {
      levels: LEVELS,
      wraps: true,
    });
    this.#sphere.put(picture, rectangle);
    this.note = this.#sphere.note;
    const [left, top] = [rectangle.left, rectangle.top].map(maskSamples);
    const width = maskSamples(rectangle.left + rectangle.width) - left;
    const height = maskSamples(rectangle.top + rectangle.height) - top;
    this.#mask.put(
      { width, height, samples: new Uint8Array(1.5 * width * height).fill(255) },
      { left, top, width, height },
    );
    this.#placed.add(part);
  }
}

/** The mask has two samples each way for a cell, since a texture's sides are even. @param {number} samples */
const maskSamples = (samples) => 2 * Math.ceil(samples / MASK_CELL);
