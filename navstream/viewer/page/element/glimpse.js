/** A scene whose first frames are too large to preload has a small image, its *glimpse*, to stand in for them. */

/** @import { Surface } from "../drawing/surface.js" */
/** @import { Position, SceneKind, SceneOptions, SceneRecord, Source } from "../types.js" */

import { Budget, Cache } from "../cache.js";
import { planarOf } from "../decoding/rgb.js";
import { takeEarly } from "../fetching/download.js";

/**
 * Draw it once, if it has been preloaded.
 * @param {Surface} surface @param {SceneKind} Kind @param {SceneRecord} record @param {string} folder
 * @param {Position} position @param {AbortSignal} signal
 */
export async function drawGlimpse(surface, Kind, { glimpse, description }, folder, position, signal) {
  const data = glimpse && (await takeEarly(folder + glimpse.file));
  if (!glimpse || !data) return;
  const image = await createImageBitmap(new Blob([data]));
  const { width, height } = image;
  const pen = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  if (!pen || signal.aborted) return;
  pen.drawImage(image, 0, 0);
  const budget = new Budget(Number.POSITIVE_INFINITY);
  /** @type {Source["pictures"]} */
  const pictures = new Cache(budget, signal);
  pictures.set(glimpse.part, planarOf(pen.getImageData(0, 0, width, height).data, width, height), 0);
  const source = /** @type {SceneOptions["source"]} */ ({ pictures });
  surface.fit();
  const scene = new Kind(surface, glimpse.layout, { source, description, budget, signal });
  const shown = scene.limited({ ...scene.start, ...position });
  scene.follow?.(shown, true);
  scene.draw(shown, false);
}
