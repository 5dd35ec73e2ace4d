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

/** @param {string} words Such as `yaw=70&pitch=10`. Any that is no number is left out. @returns {import("./types.js").Position} */
export function positionIn(words) {
  const given = [...new URLSearchParams(words)].map(([key, text]) => [key, numberIn(text)]);
  return Object.fromEntries(given.filter(([, value]) => value !== undefined));
}
