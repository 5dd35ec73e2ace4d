/** Find the depth of a point in a light field, as the parallax at which the views agree best around it. */

/** @import { Planar } from "../types.js" */

import { clamp } from "../basics.js";

const PATCH_STEPS = 7; // each way from the point
const PATCH_SHARE = 1 / 80; // of a view's width, each way
const LEAST_TRIES = 200;
const FINEST_PIXELS = 0.5; // between the tries, in a scene with much parallax

/** @param {Planar} picture @param {number} x @param {number} y */
function lumaAt({ width, height, samples }, x, y) {
  const [across, down] = [clamp(x - 0.5, 0, width - 1.001), clamp(y - 0.5, 0, height - 1.001)];
  const [right, below, at] = [across % 1, down % 1, Math.floor(down) * width + Math.floor(across)];
  /** @param {number} n */
  const inRow = (n) => samples[n] + right * (samples[n + 1] - samples[n]);
  return (1 - below) * inRow(at) + below * inRow(at + width);
}

/**
 * @param {{picture: Planar, way: number[]}[]} views Each with the pixels that a point moves for a parallax of 1.
 * @param {number[]} point In pixels. @param {number} reach The greatest parallax, either way.
 */
export function parallaxAt(views, [x, y], reach) {
  const spacing = Math.max((PATCH_SHARE * views[0].picture.width) / PATCH_STEPS, 1);
  /** @param {number} parallax */
  const disagreement = (parallax) => {
    let total = 0;
    for (let down = -PATCH_STEPS; down <= PATCH_STEPS; down++) {
      for (let across = -PATCH_STEPS; across <= PATCH_STEPS; across++) {
        const lumas = views.map(({ picture, way }) =>
          lumaAt(picture, x + spacing * across + parallax * way[0], y + spacing * down + parallax * way[1]),
        );
        const mean = lumas.reduce((sum, luma) => sum + luma) / lumas.length;
        const nearness = 1 / (PATCH_STEPS + across * across + down * down);
        total += nearness * lumas.reduce((sum, luma) => sum + Math.abs(luma - mean), 0);
      }
    }
    return total;
  };
  const step = Math.min((2 * reach) / LEAST_TRIES, FINEST_PIXELS);
  let best = { parallax: 0, cost: disagreement(0) };
  for (let parallax = -reach; parallax <= reach; parallax += step) {
    const cost = disagreement(parallax);
    if (cost < best.cost) best = { parallax, cost };
  }
  return best.parallax;
}
