/** Small functions that JavaScript lacks. */

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {string} text */
export const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

/** @param {Uint8Array[]} pieces */
export function joined(pieces) {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

/** @param {number} ms */
export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

export const REQUEST_BYTES = 400; // as in limits.py
export const DEGREE = Math.PI / 180;

/** @param {number[]} a @param {number[]} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** The finite number that this is or spells, if any. @param {unknown} given */
export function numberIn(given) {
  const value = Number(String(given).trim() || Number.NaN);
  return Number.isFinite(value) ? value : undefined;
}

export const POSITION_KEYS = ["x", "y", "focus", "aperture", "zoom", "panx", "pany", "yaw", "pitch", "fov"];

/** A table's axes may have any name and any value. So if there are other words, all of them are kept as `at`.
 * @param {string} words Such as `yaw=70&pitch=10`. @returns {import("./types.js").Position} */
export function positionIn(words) {
  const given = [...new URLSearchParams(words)].map(([key, text]) => ({ key, value: numberIn(text) }));
  const numbers = given.filter(({ key, value }) => value !== undefined && POSITION_KEYS.includes(key));
  const at = numbers.length < given.length ? [["at", words]] : [];
  return Object.fromEntries([...numbers.map(({ key, value }) => [key, value]), ...at]);
}

/** The one entry of a position that is text. @param {import("./types.js").Position} position */
export const atOf = ({ at }) => (at === undefined ? undefined : String(at));
