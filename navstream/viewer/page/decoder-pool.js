/** Workers that decode frames. A job carries its references, so any worker can take any job. */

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

/** A worker that takes one job at a time. */
class DecoderWorker {
  #worker = new Worker(new URL("decoder-worker.js", import.meta.url), { type: "module" });
  #hasModule = false;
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

  /** @param {WebAssembly.Module} module @param {Job} job @returns {Promise<Reply>} */
  async run(module, job) {
    if (this.#isBroken) return BROKEN;
    if (!this.#hasModule) this.#worker.postMessage(module);
    this.#hasModule = true;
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
  /** How many jobs may run at once. */
  size = clamp(navigator.hardwareConcurrency || 1, 1, MOST_WORKERS);
  #idle;
  #module;

  /** @param {WebAssembly.Module} module @param {DecoderWorker} first */
  constructor(module, first) {
    this.#module = module;
    this.#idle = [first];
  }

  static async open() {
    const first = new DecoderWorker(); // its scripts load beside the WebAssembly
    const code = await download(new URL("decoder/libde265.wasm.gz", import.meta.url).href, { gzipped: true });
    try {
      return new DecoderPool(await WebAssembly.compile(code), first);
    } catch (error) {
      const cause = asError(error).message;
      throw new Error(
        `This browser cannot run the decoder (${cause}). Use one that has WebAssembly with SIMD.`,
      );
    }
  }

  /** A worker that fails is replaced, since its decoder may be in any state. @param {Job} job */
  async decode(job) {
    for (let attempt = 1; ; attempt++) {
      const worker = (attempt === 1 && this.#idle.pop()) || new DecoderWorker();
      const reply = await worker.run(this.#module, job);
      if ("picture" in reply) {
        this.#idle.push(worker);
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
