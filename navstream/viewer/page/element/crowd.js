/** What the elements of one page share: the memory for pictures, and room for a few scenes out of sight. */

import { Budget } from "../cache.js";

const MOST_OUT_OF_SIGHT = 3;

export const pageBudget = new Budget(256 * 2 ** 20);

/** For each open scene that is out of sight, what closes it. The first has been so for longest.
 * @type {Set<() => void>} */
const outOfSight = new Set();

/** @param {() => void} close @param {boolean} isOutOfSight */
export function noteSight(close, isOutOfSight) {
  if (isOutOfSight) outOfSight.add(close);
  else outOfSight.delete(close);
  for (const each of [...outOfSight].slice(0, -MOST_OUT_OF_SIGHT)) {
    outOfSight.delete(each);
    each();
  }
}
