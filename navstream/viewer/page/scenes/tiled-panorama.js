/** A panorama of tiles at several resolutions, or *levels*, over a small preview of the whole sphere. */

/** @import { Surface } from "../drawing/surface.js" */
/** @import { SceneMap } from "../controls/map.js" */
/** @import { Rectangle, Uploaded } from "../drawing/texture.js" */
/** @import { Picture, Position, Scene, SceneOptions, TileLayout } from "../types.js" */

import { bytesOf, Cache } from "../cache.js";
import { Mosaic } from "../drawing/mosaic.js";
import { Program } from "../drawing/program.js";
import { uploaded } from "../drawing/texture.js";
import { Panorama, RAY_SHADER } from "./panorama.js";
import { overlap, Tile, View } from "./tile-geometry.js";

/** @typedef {{width: number, height: number, tiles: Tile[]}} Level */

const PREVIEW = "landmark";
// The samples that a level must have for each pixel at the centre of the screen. The edges get half as many.
// Spare samples are cheaper than a finer QP, since their errors average out.
const LEAST_DENSITY = 1.8;
const MOST_DENSITY = 3; // that the filter copes with. Beyond it, the mosaic has half the level's samples
const EDGE_SAMPLES = 2; // that the filter reads beyond the screen

const MOSAIC_SHADER = /* glsl */ `${RAY_SHADER}
uniform float pixel; // at the centre of the view, in radians
uniform vec4 frame; // the mosaic's left and top in shares, and its scale

vec3 tap(vec2 at) {
  return textureLod(mosaicY, at / vec2(textureSize(mosaicY, 0)), 0.0).rgb;
}

// The mean over a pixel that spans this many samples each way. That is a cubic interpolation, plus the second
// derivative times a 24th of the span's square. The middle two of four taps are one linear fetch.
vec3 filtered(vec2 at, vec2 span) {
  const float KEYS = -0.75;
  vec2 first = floor(at - 0.5) + 0.5, t = at - first, s = 1.0 - t, blur = min(span * span / 24.0, 0.24);
  vec2 before = (KEYS * t * s + blur) * s, after = (KEYS * t * s + blur) * t, middle = 1.0 - before - after;
  vec2 second = ((KEYS + 2.0) * s - KEYS - 3.0) * s * s + 1.0 + blur * (1.0 - 3.0 * t);
  // The four corners weigh almost nothing, and are left out.
  vec2 near = first + second / middle;
  vec4 arms = vec4(before.x, after.x, before.y, after.y) * middle.yyxx;
  vec3 sum = middle.x * middle.y * tap(near);
  sum += arms.x * tap(vec2(first.x - 1.0, near.y)) + arms.y * tap(vec2(first.x + 2.0, near.y));
  sum += arms.z * tap(vec2(near.x, first.y - 1.0)) + arms.w * tap(vec2(near.x, first.y + 2.0));
  return sum / (middle.x * middle.y + dot(arms, vec4(1.0)));
}

void main() {
  vec3 r = ray();
  float around = length(r.xz), far = length(r);
  vec2 share = vec2(0.5 + (around > 0.0 ? atan(r.x, r.z) : 0.0) / (2.0 * PI), 0.5 - atan(r.y, around) / PI);
  vec2 at = vec2(fract(share.x - frame.x), share.y - frame.y) * frame.zw;
  vec2 span = pixel * inversesqrt(far * far * far) * frame.zw / (PI * vec2(2.0 * around / far + 1e-4, 1.0));
  vec3 rgb = settled ? filtered(at, span) : tap(at);
  // Past the last row lies the same row, half a turn away.
  if (hasPole) rgb = mix(tap(at + vec2(frame.z / 2.0, 0.0)), rgb, min(0.5 + min(share.y, 1.0 - share.y) * frame.w, 1.0));
  colour = vec4(rgb, 1.0);
}`;

/** @implements {Scene} */
export class TiledPanorama extends Panorama {
  mapKey = "Dark: not fetched";
  /** The narrowest first. @type {Level[]} */
  #levels;
  /** The one that is on screen or on its way. @type {Level | undefined} */
  #level;
  /** @type {Picture | undefined} */
  #backdrop;
  /** The tiles that the mosaic has. @type {Set<Tile>} */
  #painted = new Set();
  /** The parts of the latest plans, which the cache keeps. @type {Set<string>} */
  #planned = new Set();
  /** The level that the mosaic was made for. @type {Level | undefined} */
  #paintedLevel;
  #drawings = 0;
  #preview;
  /** The tiles on the graphics card. @type {Cache<string, Uploaded>} */
  #cache;
  #mosaic;
  #program;
  #source;
  #signal;

  /** @param {Surface} surface @param {TileLayout} layout @param {SceneOptions} options */
  constructor(surface, layout, { source, description, budget, signal }) {
    super(surface, layout.viewports, description);
    const [width, height] = layout.landmark;
    this.#preview = new Tile(`x0y0w${width}h${height}`, { width, height });
    this.#levels = [...(layout.levels ?? []), [layout.width, layout.height]].map(([width, height]) => {
      const prefix = width === layout.width ? "x" : `l${width}x`;
      const parts = layout.parts.filter((part) => part.startsWith(prefix));
      return { width, height, tiles: parts.map((part) => new Tile(part, { width, height })) };
    });
    this.#cache = new Cache(budget, signal, ({ texture }) => texture.delete());
    this.#mosaic = new Mosaic(surface);
    this.#program = new Program(surface, ["mosaic"], MOSAIC_SHADER);
    this.#mosaic.prepare(!source.givesBitmaps);
    this.#program.prepare([this.#mosaic], { settled: false, hasPole: false });
    this.#source = source;
    this.#signal = signal;
    this.drawsQuickly = this.#program.drawsQuickly;
  }

  /** While the view moves, the level only ever falls. So a zoom fetches none of the levels on its way in.
   * @param {Position} position @param {boolean} isStill */
  follow(position, isStill) {
    const level = this.#levelFor(position);
    if (isStill || !this.#level || level.width < this.#level.width) this.#level = level;
    this.#cache.trim(this.#planned);
    this.#planned.clear();
    const { pictures } = this.#source;
    for (const part of pictures.keys) {
      const picture = pictures.take(part);
      if (!picture || this.#cache.has(part)) continue;
      this.#cache.set(part, uploaded(this.surface, picture), bytesOf(picture));
      if (part === PREVIEW) this.#backdrop = picture;
      else if ("bitmap" in picture) picture.bitmap.close();
    }
  }

  /** The preview, and then the tiles on screen, from the gaze outwards. @param {Position} position */
  plan(position) {
    const view = this.#viewAt(position);
    const tiles = this.#tilesIn(view).sort((a, b) => view.distanceTo(a) - view.distanceTo(b));
    const parts = [PREVIEW, ...tiles.map(({ part }) => part)];
    for (const part of parts) this.#planned.add(part);
    return { unit: this.nearest(position).name, parts: parts.filter((part) => !this.#cache.has(part)) };
  }

  /** @param {Position} position @param {boolean} isSettled */
  draw(position, isSettled) {
    if (!this.#backdrop) return;
    const [view, reach, mosaic] = [this.#viewAt(position), this.reach(position), this.#mosaic];
    this.#fillMosaic(view, this.#samplesAround(position));
    const hasPole = view.poles.some(Boolean);
    const uniforms = {
      facing: this.axesAt(position).flat(),
      reach,
      pixel: (2 * reach[0]) / this.surface.width,
      frame: [mosaic.shares.left, mosaic.shares.top, ...mosaic.scale],
    };
    this.#program.draw([mosaic], { settled: isSettled, hasPole }, uniforms);
    if (this.#drawings++) return;
    // Once the first picture is out, the slow filter is compiled while the tiles arrive.
    setTimeout(() => {
      if (this.#drawings === 1 && this.#source.missing && !this.#signal.aborted)
        this.#program.rehearse([mosaic], { settled: true, hasPole }, uniforms);
    });
  }

  /** @param {SceneMap} map @param {Position} position */
  drawMap(map, position) {
    if (this.#backdrop) map.backdrop(this.#backdrop, this.#preview.width, this.#preview.height);
    for (const tile of this.#level?.tiles ?? []) map.tile(tile.shares, this.#source.isFetched(tile.part));
    this.drawGaze(map, position);
  }

  /** @param {Position} position */
  #viewAt(position) {
    return new View(this.axesAt(position), this.reach(position));
  }

  /** @param {View} view */
  #tilesIn(view) {
    const { bounds } = view;
    const near = this.#level?.tiles.filter(({ shares }) => overlap(shares, bounds, 0.01, 0.01)) ?? [];
    return near.filter((tile) => view.shows(tile, EDGE_SAMPLES));
  }

  /** How many pixels like that at the centre of the screen would go around the sphere. @param {Position} position */
  #samplesAround(position) {
    return (Math.PI * this.surface.width) / this.reach(position)[0];
  }

  /** @param {Position} position */
  #levelFor(position) {
    const wanted = LEAST_DENSITY * this.#samplesAround(position);
    return this.#levels.find(({ width }) => width >= wanted) ?? this.#levels[this.#levels.length - 1];
  }

  /** Where a new mosaic lacks a tile of the right level, it gets the preview and any other level at hand.
   * @param {View} view @param {number} pixelsAround */
  #fillMosaic(view, pixelsAround) {
    const [mosaic, level] = [this.#mosaic, this.#level ?? this.#levels[0]];
    /** @param {Level} some */
    const atHand = (some) => some.tiles.filter(({ part }) => this.#cache.has(part));
    const sharpest = this.#levels.some((some) => atHand(some).length) ? level : this.#preview;
    const halvings = Math.max(Math.ceil(Math.log2(sharpest.width / pixelsAround / MOST_DENSITY)), 0);
    const scale = [sharpest.width, sharpest.height].map((side) => side / 2 ** halvings);
    const isNew = mosaic.cover(view.bounds, scale) || level !== this.#paintedLevel;
    const inside = level.tiles.filter((tile) => overlap(tile.shares, mosaic.shares, 0, 0));
    if (isNew) {
      this.#paintedLevel = level;
      this.#painted.clear();
      const others = this.#levels.filter((other) => other !== level).flatMap(atHand);
      const gaps = sharpest === level ? inside.filter(({ part }) => !this.#cache.has(part)) : [this.#preview];
      for (const gap of gaps) {
        const under = others.filter((tile) => overlap(tile.shares, gap.shares, 0, 0));
        for (const tile of [this.#preview, ...under]) this.#paint(tile, gap.shares);
      }
    }
    for (const tile of inside) if (!this.#painted.has(tile) && this.#paint(tile)) this.#painted.add(tile);
  }

  /** Returns whether the tile is at hand. @param {Tile} tile @param {Rectangle} [within] */
  #paint(tile, within) {
    const cached = this.#cache.get(tile === this.#preview ? PREVIEW : tile.part);
    if (cached) this.#mosaic.paint(tile, cached, within);
    return Boolean(cached);
  }
}
