/** A worker. Its first message is the decoder's code; it answers each later one with a checked picture. */

/** @import { Planar } from "../types.js" */
/** @import { Code, Job, Reply } from "./wasm-decoder.js" */

import { checkPicture } from "../fetching/sha256.js";
import { causeOf } from "../problems.js";
import { startDav1d } from "./dav1d.js";
import { Hevc, startLibrary } from "./hevc.js";

/** @type {Promise<(job: Job) => Planar>} */
let loading;

/** @param {Code} code @returns {Promise<(job: Job) => Planar>} */
async function startDecoder(code) {
  if (code.codec === "hevc") {
    const hevc = new Hevc(await startLibrary(code));
    return ({ frames, standIn, references }) => hevc.decode(frames[0], standIn, references);
  }
  const decode = await startDav1d(code);
  return ({ frames }) => decode(frames);
}

/** @param {Job} job @returns {Promise<Reply>} */
async function answer(job) {
  let decode;
  try {
    decode = await loading;
  } catch (error) {
    return { cause: causeOf(error), started: false };
  }
  try {
    return { picture: await checkPicture(decode(job), job.result) };
  } catch (error) {
    return { cause: causeOf(error), started: true };
  }
}

self.onmessage = ({ data: code }) => {
  loading = startDecoder(code);
  self.onmessage = async ({ data: job }) => {
    const reply = await answer(job);
    self.postMessage(reply, { transfer: "picture" in reply ? [reply.picture.samples.buffer] : [] });
  };
};
