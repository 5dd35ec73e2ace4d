/** `scene.json`: all that an element must know of a published scene before it has the manifest. */

/** @import { DownloadOptions } from "./download.js" */
/** @import { SceneRecord } from "../types.js" */

import { download } from "./download.js";

export const RECORD = "scene.json";
const REMEDY = "Check that src names a scene's folder in a published site.";
const ASKING_MS = 8000;

/** A scene's folder, from its address or that of its page. @param {string} address */
export function folderAt(address) {
  try {
    const url = new URL(address, document.baseURI);
    url.pathname = url.pathname.replace(/\/(index\.html)?$|$/, "/");
    return new URL(".", url).href;
  } catch {
    return address; // fetching it will fail, and say so
  }
}

/** @param {string} folder @param {DownloadOptions} options @returns {Promise<SceneRecord>} */
export async function fetchRecord(folder, options) {
  return recordIn(await download(folder + RECORD, { ...options, remedy: REMEDY }), folder);
}

/** @param {Uint8Array} data @param {string} folder */
export function recordIn(data, folder) {
  /** @type {SceneRecord | undefined} */
  let record;
  try {
    record = JSON.parse(new TextDecoder().decode(data));
  } catch {} // some hosts send their own page for a missing file
  if (!record?.description) throw new Error(`${folder}${RECORD} does not describe a scene. ${REMEDY}`);
  if (!record.manifest) throw new Error(`${folder} is from an older navstream. Publish its site again.`);
  return record;
}

/** The record that has taken this one's place on the server, if any. @param {SceneRecord} record @param {string} folder */
export async function replacementOf(record, folder) {
  if (!record.manifest) return undefined; // it is not from a site
  try {
    const signal = AbortSignal.timeout(ASKING_MS);
    const response = await fetch(`${folder}${RECORD}?now=${Date.now()}`, { cache: "no-store", signal });
    /** @type {SceneRecord} */
    const latest = await response.json();
    return latest.manifest && (latest.manifest !== record.manifest || latest.code !== record.code)
      ? latest
      : undefined;
  } catch {
    return undefined;
  }
}
