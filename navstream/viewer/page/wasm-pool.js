/** Workers that decode frames in WebAssembly. Nothing is downloaded until one is needed. */

/** @import { Frame, Picture, Planar } from "./types.js" */

import { asError, clamp } from "./basics.js";
import { download } from "./download.js";

/**
 * A decoder, in a form that can be posted to a worker.
 * @typedef {{codec: string, script: Blob, binary: Uint8Array, module: WebAssembly.Module}} Code
 *
 * @typedef {object} Job
 * @property {Uint8Array[]} frames Only the last one's picture is wanted.
 * @property {string[]} standIn
 * @property {Planar[]} references
 * @property {string} result As in `checkPicture`.
 *
 * @typedef {{picture: Planar} | {cause: string, started: boolean}} Reply
 */

const MOST_WORKERS = 4;
const WORKER_ATTEMPTS = 3;
const BROKEN = { cause: "its scripts could not be run", started: false };
/** @type {Record<string, string[]>} */
const CODE_FILES = {
  hevc: ["decoder/libde265.mjs.gz", "decoder/libde265.wasm.gz"],
  av1: ["dav1d/dav1d.js.gz", "dav1d/dav1d.wasm.gz"],
};

/** @param {string} codec @param {(bytes: number) => void} [onBytes] @returns {Promise<Code>} */
export async function fetchDecoder(codec, onBytes) {
  const urls = CODE_FILES[codec].map((file) => new URL(file, import.meta.url).href);
  const [script, binary] = await Promise.all(urls.map((url) => download(url, { gzipped: true, onBytes })));
  try {
    const module = await WebAssembly.compile(binary);
    return { codec, script: new Blob([script], { type: "text/javascript" }), binary, module };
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

/** While jobs come one at a time and none fails, they all go to the same worker. */
export class WasmPool {
  hasDecoded = false;
  /** @type {DecoderWorker[]} */
  #idle = [];
  /** The decoder's code, or why it could not be had. @type {Promise<Code | Error> | undefined} */
  #code;
  #fetch;

  /** @param {string} codec @param {boolean} isInSite @param {(bytes: number) => void} onBytes */
  constructor(codec, isInSite, onBytes) {
    const advice = isSecureContext
      ? "Use a newer browser."
      : "Open the page over HTTPS, or use a newer browser.";
    const lacking = new Error(`This browser cannot decode the scene, and the site has no decoder. ${advice}`);
    this.#fetch = async () => (isInSite ? fetchDecoder(codec, onBytes).catch(asError) : lacking);
  }

  /** How many jobs may run at once. More workers start only after the first picture, which they would delay. */
  get size() {
    return this.hasDecoded ? clamp(navigator.hardwareConcurrency || 1, 1, MOST_WORKERS) : 1;
  }

  /** Fetch the decoder, and beside it the first worker's script. */
  start() {
    if (!this.#code) this.#idle.push(new DecoderWorker());
    this.#code ??= this.#fetch();
    return this.#code;
  }

  /** Fetch the decoder again, if that failed. */
  retry() {
    this.#code = this.#code?.then((code) => (code instanceof Error ? this.#fetch() : code));
  }

  /**
   * A worker that fails is replaced, since its decoder may be in any state.
   * @param {Frame} frame @param {Uint8Array[]} frames As in `Job`. @param {Picture[]} pictures Its references.
   */
  async decode({ pack, standIn = [], result }, frames, pictures = []) {
    const code = await this.start();
    if (code instanceof Error) throw code;
    const references = pictures.filter((picture) => "samples" in picture);
    for (let attempt = 1; ; attempt++) {
      const worker = (attempt === 1 && this.#idle.pop()) || new DecoderWorker();
      const reply = await worker.run(code, { frames, standIn, references, result });
      if ("picture" in reply) {
        this.#idle.push(worker);
        this.hasDecoded = true;
        return reply.picture;
      }
      worker.end();
      if (reply.started)
        throw new Error(
          `${pack.file} does not decode: ${reply.cause}. Rebuild the store, and publish it again.`,
        );
      if (attempt === WORKER_ATTEMPTS)
        throw new Error(`The decoder did not start: ${reply.cause}. Check the connection.`);
    }
  }
}
