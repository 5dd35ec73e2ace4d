/** A light field: how a viewer moves, zooms and focuses in it, and which views a position needs. */

/** @import { Surface } from "../drawing/surface.js" */
/** @import { SceneMap } from "../controls/map.js" */
/** @import { GridLayout, Grip, Position, Scene, SceneOptions, Tilt } from "../types.js" */

import { clamp } from "../basics.js";
import { ViewBlender } from "../drawing/view-blender.js";
import { parallaxAt } from "./depth.js";
import { UNZOOMED, Viewfinder } from "./viewfinder.js";

const DRAG_ACROSS = 0.6; // of the canvas's width, to cross the whole grid
const TILT_ACROSS = 40; // degrees of the phone, for the same
const WIDEST_APERTURE = 4;
const CIRCLE = { views: 2, seconds: 8 }; // its radius, and one turn of autorotation
const FOCUSING_VIEWS = 9;

/** @typedef {{part: string, column: number, row: number}} GridView */

/** Of a view or a unit. @param {string} part @returns {GridView} */
function viewNamed(part) {
  const [row, column] = part.slice(1).split("c").map(Number);
  return { part, column, row };
}

/** 1 within the aperture, and fading over one view beyond it. With no aperture, that is bilinear.
 * @param {GridView} view @param {Position} position */
function weightOf({ column, row }, { x, y, aperture }) {
  const beyond = Math.max(1 - aperture / (Math.hypot(column - x, row - y) || 1), 0);
  return Math.max(1 - beyond * Math.abs(column - x), 0) * Math.max(1 - beyond * Math.abs(row - y), 0);
}

/** @implements {Scene} */
export class LightField {
  coasts = false;
  lookAhead = { soonMs: [35, 70, 105, 140, 175], laterMs: [260] };
  mapKey = "■ landmark";
  #finder;
  #blender;
  #layout;
  #source;
  #focus;
  #landmarks;
  #widest;
  /** The change of column and of row that takes the camera right and down. */
  #ways;

  /** @param {Surface} surface @param {GridLayout} layout @param {SceneOptions} options */
  constructor(surface, layout, { source, budget, signal, description: { start, focus, landmarks } }) {
    this.#finder = new Viewfinder(surface, layout);
    this.#blender = new ViewBlender(surface, layout, signal);
    this.#layout = layout;
    this.#source = source;
    this.#focus = focus ?? { reach: 0, vertical: 1, leftwards: false };
    this.#landmarks = new Set(landmarks);
    const { reach, vertical, leftwards } = this.#focus;
    this.#ways = [1, Math.sign(vertical)].map((sign) => (leftwards ? -sign : sign));
    const fitting = Math.sqrt(budget.limitBytes / (1.5 * layout.width * layout.height) / Math.PI) - 1;
    this.#widest = source.keepsFrames ? clamp(Math.min(fitting, this.#span), 0, WIDEST_APERTURE) : 0;
    this.start = { x: start[0], y: start[1], focus: 0, aperture: 0, ...UNZOOMED };
    this.mapShape = clamp(layout.rows / layout.columns, 0.1, 1);
    this.drawsQuickly = this.#blender.drawsQuickly;
    this.sliders = [
      { key: "focus", label: "Focus", least: -reach, most: reach },
      { key: "aperture", label: "Aperture", least: 0, most: this.#widest },
    ].filter(({ most }) => most > 0);
  }

  get note() {
    return this.#blender.note;
  }

  /** @param {boolean} usesFingers */
  invitation(usesFingers) {
    return this.#focus.reach ? `Drag to move; ${usesFingers ? "tap" : "click"} to focus` : "Drag to move";
  }

  /** @param {Position} position @param {boolean} usesFingers */
  hint(position, usesFingers) {
    const hidesFocus = position.focus && !position.aperture && this.#widest;
    return (
      this.#finder.hint(position, usesFingers, "move the camera") ||
      (hidesFocus ? "Open the aperture to see the focus" : "")
    );
  }

  /** @param {Position} position */
  limited(position) {
    const [{ rows, columns }, { reach }] = [this.#layout, this.#focus];
    return {
      x: clamp(position.x, 0, columns - 1),
      y: clamp(position.y, 0, rows - 1),
      focus: clamp(position.focus, -reach, reach),
      aperture: clamp(position.aperture, 0, this.#widest),
      ...this.#finder.limited(position),
    };
  }

  /** The scene is what is dragged, so the camera goes the other way.
   * @param {Position} position @param {number} right @param {number} down @param {Grip} grip */
  drag(position, right, down, grip) {
    const views = -this.#span / DRAG_ACROSS;
    return this.#finder.drag(position, right, down, grip) ?? this.#camera(right * views, down * views);
  }

  /** @param {Position} position @param {number} right @param {number} down @param {boolean} hasShift */
  step(position, right, down, hasShift) {
    return hasShift ? this.#finder.step(position, right, down) : this.#camera(right, down);
  }

  /** @param {Position} position @param {number} factor @param {number[]} place */
  zoom(position, factor, place) {
    return this.#finder.zoom(position, factor, place);
  }

  /** The camera swings round the scene as the phone does. @param {Position} _ @param {Tilt} tilt */
  tilt(_, { right, up }) {
    return this.#camera((-right * this.#span) / TILT_ACROSS, (up * this.#span) / TILT_ACROSS);
  }

  /** A figure of eight. @param {Position} _ @param {number} sinceSeconds @param {number} forSeconds */
  autorotation(_, sinceSeconds, forSeconds) {
    const radius = Math.min(CIRCLE.views, this.#span / 2);
    const [from, to] = [sinceSeconds, sinceSeconds + forSeconds].map(
      (time) => (2 * Math.PI * time) / CIRCLE.seconds,
    );
    return {
      x: radius * (Math.sin(to) - Math.sin(from)),
      y: (radius / 3) * (Math.sin(2 * to) - Math.sin(2 * from)),
    };
  }

  /** Focus on what is at this place. @param {Position} position @param {number[]} place */
  pick(position, place) {
    const { width, height } = this.#layout;
    const [left, top, wide, high] = this.#finder.window(position);
    const [across, down] = [left + place[0] * wide, top + place[1] * high];
    const views = this.#atHand(this.#nearestHeld(position, FOCUSING_VIEWS), position);
    if (views.length < 2 || Math.min(across, down) < 0 || Math.max(across, down) > 1) return undefined;
    return { focus: parallaxAt(views, [across * width, down * height], this.#focus.reach) };
  }

  /** A hotspot's `left` and `top` are shares of the middle view, and its `focus` is its depth.
   * @param {Position} position @param {Position} spot */
  placeOf(position, { left, top, focus = 0 }) {
    const { rows, columns, width, height } = this.#layout;
    const way = this.#wayTo({ part: "", column: (columns - 1) / 2, row: (rows - 1) / 2 }, position);
    return this.#finder.placeOf(position, [left - (focus * way[0]) / width, top - (focus * way[1]) / height]);
  }

  /** @param {Position} spot */
  facing(spot) {
    return this.#finder.facing(spot);
  }

  /** As `Grid.unit_at` does, this keeps the unit on screen while it will do. @param {Position} position @param {string} [unit] */
  plan(position, unit) {
    const { rows, columns } = this.#layout;
    const kept = unit ? viewNamed(unit) : undefined;
    const fits =
      kept && [position.x - kept.column, position.y - kept.row].every((step) => step >= 0 && step <= 1);
    const left = fits ? kept.column : clamp(Math.floor(position.x), 0, Math.max(columns - 2, 0));
    const top = fits ? kept.row : clamp(Math.floor(position.y), 0, Math.max(rows - 2, 0));
    const corners = this.#viewsIn(left, top, left + 1, top + 1);
    const views = [...corners, ...this.#blended(position)].sort(byDistanceFrom(position));
    return { unit: corners[0].part, parts: [...new Set(views.map(({ part }) => part))] };
  }

  /** With those of its views that have arrived; failing that, with the nearest view that has.
   * @param {Position} position @param {boolean} isSettled */
  draw(position, isSettled) {
    let views = this.#atHand(this.#blended(position), position);
    if (!views.length) views = this.#atHand(this.#nearestHeld(position, 1), position);
    const weighted = views.map((view) => ({ ...view, weight: weightOf(view, position) || 1 }));
    if (views.length) this.#blender.draw(weighted, position.focus, this.#finder.window(position), isSettled);
  }

  /** @param {Position} position */
  caption({ x, y }) {
    return `Column ${x.toFixed(2)}, row ${y.toFixed(2)}`;
  }

  /** @param {SceneMap} map @param {Position} position */
  drawMap(map, { x, y }) {
    const { rows, columns } = this.#layout;
    const spacing = Math.min(1 / columns, this.mapShape / rows);
    for (const { part, column, row } of this.#viewsIn(0, 0, columns, rows)) {
      const kind = { isLandmark: this.#landmarks.has(part), isFetched: this.#source.isFetched(part) };
      map.picture(...this.#asKeysGo((column + 0.5) / columns, (row + 0.5) / rows), spacing, kind);
    }
    map.viewer(...this.#asKeysGo((x + 0.5) / columns, (y + 0.5) / rows));
  }

  /** @param {number} across @param {number} down */
  onMap(across, down) {
    const [x, y] = this.#asKeysGo(across, down);
    return { x: Math.floor(x * this.#layout.columns), y: Math.floor(y * this.#layout.rows) };
  }

  /** Between shares of the grid and of the map, which shows the cameras as they stood.
   * @param {number} across @param {number} down @returns {[number, number]} */
  #asKeysGo(across, down) {
    return [this.#ways[0] < 0 ? 1 - across : across, this.#ways[1] < 0 ? 1 - down : down];
  }

  /** The grid's longer side, in steps from view to view. */
  get #span() {
    return Math.max(this.#layout.rows, this.#layout.columns) - 1;
  }

  /** @param {number} right @param {number} down In views. */
  #camera(right, down) {
    return { x: right * this.#ways[0], y: down * this.#ways[1] };
  }

  /** How a point with a parallax of 1 moves from the position to this view. @param {GridView} view @param {Position} position */
  #wayTo({ column, row }, { x, y }) {
    return [column - x, this.#focus.vertical * (row - y)];
  }

  /** The views in a box, its edges included. @param {number} left @param {number} top @param {number} right @param {number} bottom */
  #viewsIn(left, top, right, bottom) {
    const { rows, columns } = this.#layout;
    /** @type {GridView[]} */
    const views = [];
    for (let row = Math.max(Math.ceil(top), 0); row <= Math.min(bottom, rows - 1); row++) {
      for (let column = Math.max(Math.ceil(left), 0); column <= Math.min(right, columns - 1); column++)
        views.push({ part: `r${row}c${column}`, column, row });
    }
    return views;
  }

  /** @param {Position} position */
  #blended(position) {
    const [{ x, y }, radius] = [position, position.aperture + 2];
    return this.#viewsIn(x - radius, y - radius, x + radius, y + radius).filter(
      (view) => weightOf(view, position) > 1e-9,
    );
  }

  /** @param {Position} position @param {number} count */
  #nearestHeld(position, count) {
    return this.#source.pictures.keys.map(viewNamed).sort(byDistanceFrom(position)).slice(0, count);
  }

  /** @param {GridView[]} views @param {Position} position */
  #atHand(views, position) {
    return views.flatMap((view) => {
      const picture = this.#source.pictures.get(view.part);
      return picture && "samples" in picture ? [{ ...view, picture, way: this.#wayTo(view, position) }] : [];
    });
  }
}

/** @param {Position} position @returns {(a: GridView, b: GridView) => number} */
function byDistanceFrom({ x, y }) {
  return (a, b) => Math.hypot(a.column - x, a.row - y) - Math.hypot(b.column - x, b.row - y);
}
