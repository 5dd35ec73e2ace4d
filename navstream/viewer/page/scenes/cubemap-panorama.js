/** A panorama whose viewports are each an offset cubemap of the whole sphere, as projection/cubemap.py lays it out. */

/** @import { Surface } from "../drawing/surface.js" */
/** @import { SceneMap } from "../controls/map.js" */
/** @import { CubemapLayout, Picture, Position, Scene, SceneOptions } from "../types.js" */

import { dot } from "../basics.js";
import { Program } from "../drawing/program.js";
import { PlanarTexture } from "../drawing/texture.js";
import { Panorama, RAY_SHADER } from "./panorama.js";
import { sharesOf } from "./sphere.js";

const CUBE_SHADER = /* glsl */ `${RAY_SHADER}
uniform float offset;

void main() {
  vec3 p = normalize(ray()) - vec3(0.0, 0.0, offset), a = abs(p);
  float depth = max(a.x, max(a.y, a.z));
  // The face's column and row, then the ray along its rightward and downward axes.
  vec4 face = a.z == depth ? (p.z > 0.0 ? vec4(1, 0, p.x, -p.y) : vec4(1, 1, p.y, -p.x))
            : a.x == depth ? (p.x > 0.0 ? vec4(2, 0, -p.z, -p.y) : vec4(0, 0, p.z, -p.y))
            : (p.y > 0.0 ? vec4(2, 1, p.z, -p.x) : vec4(0, 1, -p.z, -p.x));
  float side = float(textureSize(cubeY, 0).y) / 2.0;
  vec2 corner = face.xy * side, at = corner + (0.5 + 0.5 * face.zw / depth) * side;
  colour = toRgb(sampled(cubeY, cubeU, cubeV, at, vec4(corner, corner + side), 0.0));
}`;

/** @implements {Scene} */
export class CubemapPanorama extends Panorama {
  /** @type {Picture | undefined} */
  #inTexture;
  #texture;
  #program;
  #offset;
  #source;
  #landmarks;

  /** @param {Surface} surface @param {CubemapLayout} layout @param {SceneOptions} options */
  constructor(surface, layout, { source, description }) {
    super(surface, layout.viewports, description);
    this.#program = new Program(surface, ["cube"], CUBE_SHADER);
    this.#texture = new PlanarTexture(surface, 3 * layout.face_size, 2 * layout.face_size);
    this.#offset = layout.offset;
    this.#source = source;
    this.drawsQuickly = this.#program.drawsQuickly;
    this.#landmarks = new Set(description.landmarks);
    this.note = this.#texture.note;
  }

  /** @param {Position} position */
  plan(position) {
    const { name } = this.nearest(position);
    return { unit: name, parts: [name] };
  }

  /** @param {Position} position @param {boolean} isSettled */
  draw(position, isSettled) {
    const { pictures } = this.#source;
    const held = this.viewports.filter(({ name }) => pictures.has(name));
    if (!held.length) return;
    const viewport = this.nearest(position, held);
    const picture = pictures.get(viewport.name);
    if (picture && "samples" in picture && picture !== this.#inTexture) this.#texture.put(picture);
    this.#inTexture = picture;
    this.#program.draw(
      [this.#texture],
      { settled: isSettled },
      {
        facing: this.axesAt(position).flatMap((axis) => viewport.axes.map((own) => dot(own, axis))),
        reach: this.reach(position),
        offset: this.#offset,
      },
    );
  }

  /** @param {SceneMap} map @param {Position} position */
  drawMap(map, position) {
    const spacing = Math.min(0.5 / Math.sqrt(this.viewports.length), 0.06);
    for (const { name, yaw, pitch } of this.viewports) {
      const kind = { isLandmark: this.#landmarks.has(name), isFetched: this.#source.isFetched(name) };
      map.picture(...sharesOf(yaw, pitch), spacing, kind);
    }
    this.drawGaze(map, position);
  }
}
