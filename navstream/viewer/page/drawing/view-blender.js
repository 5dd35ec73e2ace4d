/** Draw a light field's views, shifted to agree on the plane of focus, and blended. */

/** @import { Planar } from "../types.js" */
/** @import { Surface } from "./surface.js" */

import { Budget, Cache } from "../cache.js";
import { Program } from "./program.js";
import { PlanarTexture } from "./texture.js";

const AT_ONCE = 4; // their twelve planes fit every graphics card's sixteen samplers
const KEPT_TEXTURES = 12; // those on screen, and the views just left

const VIEWS_SHADER = /* glsl */ `
uniform vec4 box; // the left, top, width and height of what is shown, in samples
uniform vec4 weights, across, down; // for each view; its shift is in samples
uniform float level;

vec3 view(sampler2D y, sampler2D u, sampler2D v, int n) {
  vec2 at = box.xy + place * box.zw + vec2(across[n], down[n]);
  return weights[n] * sampled(y, u, v, at, vec4(0.0, 0.0, vec2(textureSize(y, 0))), level);
}

void main() {
  vec3 yuv = view(aY, aU, aV, 0);
  if (blends) yuv += view(bY, bU, bV, 1) + view(cY, cU, cV, 2) + view(dY, dU, dV, 3);
  colour = toRgb(yuv);
}`;

/** `way` is as in `parallaxAt`. @typedef {{picture: Planar, weight: number, way: number[]}} WeightedView */

export class ViewBlender {
  note = "";
  /** Each counts as 1 in its budget. @type {Cache<Planar, PlanarTexture>} */
  #textures;
  #levels = 1;
  #surface;
  #program;
  #layout;

  /** @param {Surface} surface @param {{width: number, height: number}} layout @param {AbortSignal} signal */
  constructor(surface, layout, signal) {
    this.#textures = new Cache(new Budget(KEPT_TEXTURES), signal, (texture) => texture.delete());
    this.#surface = surface;
    this.#layout = layout;
    this.#program = new Program(surface, [..."abcd"], VIEWS_SHADER);
    this.#program.prepare([new PlanarTexture(surface, 2, 2)], { settled: false, blends: false });
    this.drawsQuickly = this.#program.drawsQuickly;
  }

  /**
   * @param {WeightedView[]} views @param {number} focus
   * @param {number[]} window The canvas's left, top, width and height, in shares of a view.
   * @param {boolean} isSettled @param {number[]} [surround] The colour of the bars beside the picture.
   */
  draw(views, focus, [left, top, wide, high], isSettled, surround) {
    const [{ width, height }, surface] = [this.#layout, this.#surface];
    const level = Math.log2((wide * width) / surface.width) - 0.5;
    const textures = this.#texturesOf(views, 1 + Math.max(Math.ceil(level), 0));
    const { halvings, note } = textures[0];
    this.note = note;
    const shown = [Math.max(left, 0), Math.max(top, 0), Math.min(wide, 1), Math.min(high, 1)];
    const box = shown.map((share, n) => (share * (n % 2 ? height : width)) / 2 ** halvings);
    const layers = [];
    for (let first = 0; first < views.length; first += AT_ONCE) {
      const some = views.slice(first, first + AT_ONCE);
      const weight = some.reduce((sum, view) => sum + view.weight, 0);
      const four = [0, 1, 2, 3].map((n) => some[n] ?? { ...some[0], weight: 0 });
      const [across, down] = [0, 1].map((axis) => four.map(({ way }) => (focus * way[axis]) / 2 ** halvings));
      const uniforms = {
        box,
        across,
        down,
        weights: four.map((view) => view.weight / weight),
        level: level - halvings,
      };
      layers.push({ weight, uniforms, textures: four.map((_, n) => textures[first + n] ?? textures[first]) });
    }
    const size = [(surface.width * shown[2]) / wide, (surface.height * shown[3]) / high];
    // Among many views, a sharper filter would not show.
    const constants = { settled: isSettled && layers.length === 1, blends: views.length > 1 };
    this.#program.blend(layers, constants, size.map(Math.round), !isSettled, surround);
  }

  /** Smaller sizes of a view are made only while the canvas is small enough to use them.
   * @param {WeightedView[]} views @param {number} levels */
  #texturesOf(views, levels) {
    if (levels !== this.#levels) for (const picture of this.#textures.keys) this.#textures.drop(picture);
    this.#levels = levels;
    const textures = views.map(({ picture }) => this.#textures.get(picture) ?? this.#upload(picture));
    this.#textures.trim(views.map(({ picture }) => picture));
    return textures;
  }

  /** @param {Planar} picture */
  #upload(picture) {
    const { width, height } = this.#layout;
    const texture = new PlanarTexture(
      this.#surface,
      width + (width % 2),
      height + (height % 2),
      this.#levels,
    );
    texture.put(picture);
    this.#textures.set(picture, texture, 1);
    return texture;
  }
}
