/** A worker. Its first message is the decoder's code; it answers each later one with a checked picture. */

/** @import { Job, Reply } from "./decoder-pool.js" */

import { asError } from "./basics.js";
import { Hevc, startLibrary } from "./hevc.js";
import { sha256 } from "./sha256.js";

/** @type {Promise<Hevc>} */
let loading;

/** @param {Hevc} hevc @param {Job} job */
async function decode(hevc, { data, standIn, references, result }) {
  const picture = hevc.decode(data, standIn, references);
  // libde265 decodes some damaged frames without a word.
  if (!(await sha256(picture.samples)).startsWith(result))
    throw new Error("its picture is not the one that was stored");
  return picture;
}

/** @param {Job} job @returns {Promise<Reply>} */
async function answer(job) {
  let hevc;
  try {
    hevc = await loading;
  } catch (error) {
    return { cause: asError(error).message, started: false };
  }
  try {
    return { picture: await decode(hevc, job) };
  } catch (error) {
    return { cause: asError(error).message, started: true };
  }
}

self.onmessage = ({ data: code }) => {
  loading = startLibrary(code).then((started) => new Hevc(started));
  self.onmessage = async ({ data: job }) => {
    const reply = await answer(job);
    self.postMessage(reply, { transfer: "picture" in reply ? [reply.picture.samples.buffer] : [] });
  };
};
