/** Where a set's pictures lie. A position has a number for each axis, and shows the picture that is nearest. */

/** @import { Position, SetLayout } from "../types.js" */

import { clamp, numberIn } from "../basics.js";
import { partsOf } from "../fetching/manifest.js";

/** `key` is that of its number in a position. `way` is -1 if the scene moves left, or up, as it rises.
 * @typedef {{key: string, name: string, values: string[], wraps: boolean, way: number}} Axis */

/** A value is found by its text, or else as the nearest number. @param {Axis} axis @param {string} text */
function stepOf({ values }, text) {
  const wanted = numberIn(text.replace(",", "."));
  if (values.includes(text) || wanted === undefined) return values.indexOf(text);
  const misses = values.map((value) => Math.abs(Number(value.replace(",", ".")) - wanted));
  return misses.indexOf(Math.min(...misses));
}

export class SetAxes {
  /** @type {Axis[]} */
  axes;
  /** Each picture's steps along the axes. @type {Map<string, number[]>} */
  places;

  /** @param {SetLayout} layout */
  constructor(layout) {
    /** @type {number[][]} */
    let steps;
    if (layout.type === "rows") {
      const { rows, columns, wraps, backwards } = layout;
      this.axes = [columns, rows].map((length, n) => {
        const values = Array.from({ length }, (_, step) => String(step));
        return { key: "xy"[n], name: "xy"[n], values, wraps: wraps && !n, way: backwards[n] ? -1 : 1 };
      });
      const numbers = [...Array(rows * columns).keys()];
      steps = [numbers.map((n) => n % columns), numbers.map((n) => Math.floor(n / columns))];
    } else {
      // A table without axes has its names as one.
      const axes = layout.links
        ? [{ name: "name", values: partsOf(layout, layout.links.length) }]
        : layout.axes;
      this.axes = axes.map((axis, n) => ({ wraps: false, ...axis, key: `axis${n}`, way: 1 }));
      steps = layout.links ? [[...layout.links.keys()]] : layout.steps;
    }
    const parts = partsOf(layout, steps[0].length);
    this.places = new Map(parts.map((part, n) => [part, steps.map((along) => along[n])]));
  }

  /** @param {string} part @returns {Position} */
  positionOf(part) {
    const place = this.places.get(part);
    return place ? Object.fromEntries(this.axes.map(({ key }, n) => [key, place[n]])) : {};
  }

  /** The numbers that some words set, such as `phi=11&time=3` or `name=hall`. @param {string} at */
  read(at) {
    const words = new URLSearchParams(at);
    const position = this.positionOf(words.get("name") ?? "");
    for (const axis of this.axes.filter(({ name }) => words.has(name))) {
      const step = stepOf(axis, words.get(axis.name) ?? "");
      if (step >= 0) position[axis.key] = step;
    }
    return position;
  }

  /** The converse of `read`. @param {string} part */
  wordsOf(part) {
    const position = this.positionOf(part);
    return String(
      new URLSearchParams(this.axes.map(({ key, name, values }) => [name, values[position[key]]])),
    );
  }

  /** @param {Position} position @returns {Position} */
  limited(position) {
    const entries = this.axes.map(({ key, wraps, values: { length } }) => {
      const steps = position[key];
      return [key, wraps ? ((steps % length) + length) % length : clamp(steps, 0, length - 1)];
    });
    return Object.fromEntries(entries);
  }

  /** @param {Position} position @param {Iterable<string>} among */
  nearest(position, among = this.places.keys()) {
    let [best, least] = ["", Number.POSITIVE_INFINITY];
    for (const part of among) {
      const place = this.places.get(part) ?? [];
      let square = 0;
      for (const [n, { key, wraps, values }] of this.axes.entries()) {
        const steps = Math.abs(place[n] - position[key]);
        square += (wraps ? Math.min(steps, values.length - steps) : steps) ** 2;
      }
      if (square < least) [best, least] = [part, square];
    }
    return best;
  }
}
