/** Fetch what a scene needs for a first picture, before the visitor asks for that scene. */

import { fetchEarly } from "./download.js";
import { RECORD, recordIn } from "./record.js";

/** `publish` keeps these files within 25 kB. A failure is left for the click to find. @param {string} folder */
export async function preload(folder) {
  try {
    const { preload = [] } = recordIn(await fetchEarly(folder + RECORD), folder);
    await Promise.all(preload.map((file) => fetchEarly(folder + file)));
  } catch {}
}
