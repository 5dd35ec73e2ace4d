/** A light field: the four views around the position, shifted to agree on the plane of focus, and blended. */

/** @import { SceneMap } from "./map.js" */
/** @import { GridLayout, Planar, Position, Scene, SceneOptions } from "./types.js" */

import { clamp } from "./basics.js";
import { Program } from "./program.js";
import { PlanarTexture } from "./texture.js";

const KEPT_TEXTURES = 8; // the unit on screen and the one just left
const DRAG_ACROSS = 0.6; // of the canvas's width, to cross the whole grid

const VIEWS_SHADER = `
uniform vec2 size; // of a view, without its padding
uniform vec4 weights, across, down; // for each view; its shift is in samples
uniform float level;

vec3 view(sampler2D y, sampler2D u, sampler2D v, int n) {
  vec2 at = place * size + vec2(across[n], down[n]);
  return weights[n] * sampled(y, u, v, at, vec4(0.0, 0.0, vec2(textureSize(y, 0))), level);
}

void main() {
  vec3 yuv = view(aY, aU, aV, 0);
  if (blends) yuv += view(bY, bU, bV, 1) + view(cY, cU, cV, 2) + view(dY, dU, dV, 3);
  colour = toRgb(yuv);
}`;

/** @typedef {{part: string, column: number, row: number}} View */

/** Of a view or a unit. @param {string} part @returns {View} */
function viewNamed(part) {
  const [row, column] = part.slice(1).split("c").map(Number);
  return { part, column, row };
}

/** @implements {Scene} */
export class LightField {
  hint = "Drag, or use the arrow keys, to move";
  note = "";
  coasts = false;
  /** @type {Map<Planar, PlanarTexture>} In order of use. */
  #textures = new Map();
  #levels = 1;
  #gl;
  #program;
  #layout;
  #source;
  #focus;
  #landmarks;

  /** @param {WebGL2RenderingContext} gl @param {GridLayout} layout @param {SceneOptions} options */
  constructor(gl, layout, { source, description: { start, focus, landmarks } }) {
    this.#gl = gl;
    this.#program = new Program(gl, [..."abcd"], VIEWS_SHADER);
    this.#program.prepare([new PlanarTexture(gl, 2, 2)], { settled: false, blends: false });
    this.#layout = layout;
    this.#source = source;
    this.#focus = focus ?? { reach: 0, vertical: 1 };
    this.#landmarks = new Set(landmarks);
    this.start = { x: start[0], y: start[1], focus: 0 };
    this.mapShape = clamp(layout.rows / layout.columns, 0.1, 1);
  }

  /** @param {Position} position */
  limited({ x, y, focus }) {
    const { rows, columns } = this.#layout;
    const { reach } = this.#focus;
    return { x: clamp(x, 0, columns - 1), y: clamp(y, 0, rows - 1), focus: clamp(focus, -reach, reach) };
  }

  /** The scene is what is dragged, so the camera goes the other way. @param {Position} _ @param {number} right @param {number} down */
  drag(_, right, down) {
    const views = (Math.max(this.#layout.rows, this.#layout.columns) - 1) / DRAG_ACROSS;
    return { x: -right * views, y: -down * views * Math.sign(this.#focus.vertical) };
  }

  /** @param {Position} _ @param {number} right @param {number} down */
  step(_, right, down) {
    return { x: right, y: down };
  }

  /** As `Grid.unit_at` does, this keeps the unit on screen while it will do. @param {Position} position @param {string} [unit] */
  plan(position, unit) {
    const kept = unit ? viewNamed(unit) : undefined;
    const fits =
      kept && [position.x - kept.column, position.y - kept.row].every((step) => step >= 0 && step <= 1);
    const views = this.#around(position, fits ? kept : undefined);
    return { unit: views[0].part, parts: views.sort((a, b) => b.weight - a.weight).map(({ part }) => part) };
  }

  /** @param {Position} position @param {boolean} isSettled */
  draw(position, isSettled) {
    const views = this.#bestAtHand(position);
    if (!views.length) return;
    const { width, height } = this.#layout;
    const scale = Math.min(this.#gl.drawingBufferWidth / width, this.#gl.drawingBufferHeight / height);
    const level = -Math.log2(scale) - 0.5;
    this.#keepLevels(1 + Math.max(Math.ceil(level), 0));
    const four = [0, 1, 2, 3].map((n) => views[n] ?? { ...views[0], weight: 0 });
    const textures = four.map(({ picture }) => this.#textureOf(picture));
    const total = views.reduce((sum, { weight }) => sum + weight, 0);
    const { halvings, note } = textures[0];
    const shift = position.focus / 2 ** halvings;
    this.note = note;
    const uniforms = {
      size: [width / 2 ** halvings, height / 2 ** halvings],
      weights: four.map(({ weight }) => weight / total),
      across: four.map(({ column }) => shift * (column - position.x)),
      down: four.map(({ row }) => shift * this.#focus.vertical * (row - position.y)),
      level: level - halvings,
    };
    this.#program.draw(
      textures,
      { settled: isSettled, blends: views.length > 1 },
      uniforms,
      [width, height].map((side) => Math.round(scale * side)),
    );
  }

  /** @param {Position} position */
  caption({ x, y }) {
    return `Column ${x.toFixed(2)}, row ${y.toFixed(2)}`;
  }

  /** @param {SceneMap} map @param {Position} position */
  drawMap(map, { x, y }) {
    const { rows, columns } = this.#layout;
    const spacing = Math.min(1 / columns, this.mapShape / rows);
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        const part = `r${row}c${column}`;
        const kind = { isLandmark: this.#landmarks.has(part), isFetched: this.#source.isFetched(part) };
        map.picture((column + 0.5) / columns, (row + 0.5) / rows, spacing, kind);
      }
    }
    map.viewer((x + 0.5) / columns, (y + 0.5) / rows);
  }

  /** @param {number} across @param {number} down */
  onMap(across, down) {
    return { x: Math.floor(across * this.#layout.columns), y: Math.floor(down * this.#layout.rows) };
  }

  /** A unit's views with their bilinear weights, the top-left one first. @param {Position} position @param {View} [corner] */
  #around({ x, y }, corner) {
    const { rows, columns } = this.#layout;
    const left = corner?.column ?? clamp(Math.floor(x), 0, Math.max(columns - 2, 0));
    const top = corner?.row ?? clamp(Math.floor(y), 0, Math.max(rows - 2, 0));
    return [0, 1, 2, 3]
      .map((n) => viewNamed(`r${top + (n >> 1)}c${left + (n & 1)}`))
      .filter(({ row, column }) => row < rows && column < columns)
      .map((view) => ({ ...view, weight: (1 - Math.abs(x - view.column)) * (1 - Math.abs(y - view.row)) }));
  }

  /** Those of the four views that have arrived; failing that, the nearest view that has. @param {Position} position */
  #bestAtHand(position) {
    const { pictures } = this.#source;
    let views = this.#around(position).filter(({ part, weight }) => weight > 0 && pictures.has(part));
    if (!views.length) {
      /** @param {View} view */
      const distance = ({ column, row }) => Math.hypot(column - position.x, row - position.y);
      const held = pictures.parts.map((part) => ({ ...viewNamed(part), weight: 1 }));
      views = held.sort((a, b) => distance(a) - distance(b)).slice(0, 1);
    }
    return views.flatMap((view) => {
      const picture = pictures.get(view.part);
      return picture && "samples" in picture ? [{ ...view, picture }] : [];
    });
  }

  /** Smaller sizes of a view are made only while the canvas is small enough to use them. @param {number} levels */
  #keepLevels(levels) {
    if (levels === this.#levels) return;
    for (const texture of this.#textures.values()) texture.delete();
    this.#textures.clear();
    this.#levels = levels;
  }

  /** @param {Planar} picture */
  #textureOf(picture) {
    let texture = this.#textures.get(picture);
    if (!texture) {
      if (this.#textures.size < KEPT_TEXTURES) {
        const { width, height } = this.#layout;
        texture = new PlanarTexture(this.#gl, width + (width % 2), height + (height % 2), this.#levels);
      } else {
        const [[oldest, reused]] = this.#textures;
        this.#textures.delete(oldest);
        texture = reused;
      }
      texture.put(picture);
    }
    this.#textures.delete(picture);
    this.#textures.set(picture, texture);
    return texture;
  }
}
