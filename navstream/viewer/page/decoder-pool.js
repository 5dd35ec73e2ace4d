/** Workers that decode frames. A job carries its references, so any worker can take any job. */

/** @import { Code } from "./hevc.js" */
/** @import { Picture } from "./types.js" */

import { asError, clamp } from "./basics.js";
import { download } from "./download.js";

/**
 * @typedef {object} Job
 * @property {string} file For messages.
 * @property {Uint8Array} data
 * @property {string[]} standIn
 * @property {Picture[]} references
 * @property {string} result The first digits of the picture's SHA-256.
 *
 * @typedef {{picture: Picture} | {cause: string, started: boolean}} Reply
 */

const MOST_WORKERS = 4;
const WORKER_ATTEMPTS = 3;
const BROKEN = { cause: "its scripts could not be run", started: false };

/** @returns {Promise<Code>} */
export async function fetchDecoder() {
  const urls = ["mjs", "wasm"].map((kind) => new URL(`decoder/libde265.${kind}.gz`, import.meta.url).href);
  const [script, binary] = await Promise.all(urls.map((url) => download(url, { gzipped: true })));
  try {
    const module = await WebAssembly.compile(binary);
    return { script: new Blob([script], { type: "text/javascript" }), module };
  } catch (error) {
    const cause = asError(error).message;
    throw new Error(
      `This browser cannot run the decoder (${cause}). Use one that has WebAssembly with SIMD.`,
    );
  }
}

/** A worker that takes one job at a time. */
class DecoderWorker {
  #worker = new Worker(new URL("decoder-worker.js", import.meta.url), { type: "module" });
  #hasCode = false;
  #isBroken = false;
  /** @type {(reply: Reply) => void} */
  #answer = () => {};

  constructor() {
    this.#worker.onmessage = ({ data }) => this.#answer(data);
    this.#worker.onerror = () => {
      this.#isBroken = true;
      this.#answer(BROKEN);
    };
  }

  /** @param {Code} code @param {Job} job @returns {Promise<Reply>} */
  async run(code, job) {
    if (this.#isBroken) return BROKEN;
    if (!this.#hasCode) this.#worker.postMessage(code);
    this.#hasCode = true;
    this.#worker.postMessage(job);
    return new Promise((resolve) => {
      this.#answer = resolve;
    });
  }

  end() {
    this.#worker.terminate();
  }
}

export class DecoderPool {
  /** How many jobs may run at once. More workers start only after the first picture, which they would delay. */
  size = 1;
  #idle = [new DecoderWorker()]; // its modules load beside the decoder
  /** The decoder's code, or why it could not be had. */
  loaded = fetchDecoder().catch(asError);

  /** Fetch the decoder again, if that failed. */
  retry() {
    this.loaded = this.loaded.then((code) => (code instanceof Error ? fetchDecoder().catch(asError) : code));
  }

  /** A worker that fails is replaced, since its decoder may be in any state. @param {Job} job */
  async decode(job) {
    const code = await this.loaded;
    if (code instanceof Error) throw code;
    for (let attempt = 1; ; attempt++) {
      const worker = (attempt === 1 && this.#idle.pop()) || new DecoderWorker();
      const reply = await worker.run(code, job);
      if ("picture" in reply) {
        this.#idle.push(worker);
        this.size = clamp(navigator.hardwareConcurrency || 1, 1, MOST_WORKERS);
        return reply.picture;
      }
      worker.end();
      if (reply.started)
        throw new Error(
          `${job.file} does not decode: ${reply.cause}. Rebuild the store, and publish it again.`,
        );
      if (attempt === WORKER_ATTEMPTS)
        throw new Error(`The decoder did not start: ${reply.cause}. Check the connection.`);
    }
  }
}
