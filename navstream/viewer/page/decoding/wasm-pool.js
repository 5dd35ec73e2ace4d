/** Workers that decode frames in WebAssembly. Nothing is downloaded until one is needed. */

/** @import { Frame, Picture, Planar, SourceOptions } from "../types.js" */

import { asError, clamp } from "../basics.js";
import { download } from "../fetching/download.js";

/**
 * A decoder, in a form that can be posted to a worker.
 * @typedef {{codec: string, worker: Blob, script: Blob, binary: Uint8Array, module: WebAssembly.Module}} Code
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

const WORKER_FILE = "decoder-worker.js";
const EMPTY_MODULE = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0);
const POLICY = "A Content-Security-Policy must allow 'wasm-unsafe-eval' and blob: for scripts and workers.";

/** @param {SourceOptions} options @returns {Promise<Code>} */
async function fetchDecoder({ folder, record, signal, onBytes }) {
  const { codec } = record.description;
  if (!globalThis.WebAssembly)
    throw new Error("This scene needs WebAssembly, which this browser lacks or has turned off.");
  await WebAssembly.compile(EMPTY_MODULE).catch(() => {
    throw new Error(`This scene needs a WebAssembly decoder, which the page forbids. ${POLICY}`);
  });
  const urls = [WORKER_FILE, ...CODE_FILES[codec]].map((file) => new URL(record.code + file, folder).href);
  const files = await Promise.all(urls.map((url) => download(url, { gzipped: true, signal, onBytes })));
  const [worker, script] = files.slice(0, 2).map((text) => new Blob([text], { type: "text/javascript" }));
  try {
    return { codec, worker, script, binary: files[2], module: await WebAssembly.compile(files[2]) };
  } catch (error) {
    const cause = asError(error).message;
    throw new Error(
      `This browser cannot run the decoder (${cause}). Use one that has WebAssembly with SIMD.`,
    );
  }
}

/** A worker that takes one job at a time. It runs from a blob, since its script may be of another origin. */
class DecoderWorker {
  #isBroken = false;
  /** @type {(reply: Reply) => void} */
  #answer = () => {};
  #url;
  #worker;

  /** @param {Code} code @param {AbortSignal} signal */
  constructor(code, signal) {
    this.#url = URL.createObjectURL(code.worker);
    this.#worker = new Worker(this.#url);
    this.#worker.onmessage = ({ data }) => this.#answer(data);
    this.#worker.onerror = () => {
      this.#isBroken = true;
      this.#answer(BROKEN);
    };
    this.#worker.postMessage(code);
    signal.addEventListener("abort", () => this.end());
  }

  /** @param {Job} job @returns {Promise<Reply>} */
  async run(job) {
    if (this.#isBroken) return BROKEN;
    this.#worker.postMessage(job);
    return new Promise((resolve) => {
      this.#answer = resolve;
    });
  }

  end() {
    this.#worker.terminate();
    URL.revokeObjectURL(this.#url);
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
  #signal;

  /** @param {SourceOptions} options */
  constructor(options) {
    const isInSite = options.record.decoders.includes(options.record.description.codec);
    this.#signal = options.signal;
    const advice = isSecureContext
      ? "Use a newer browser."
      : "Open the page over HTTPS, or use a newer browser.";
    const lacking = new Error(`This browser cannot decode the scene, and the site has no decoder. ${advice}`);
    this.#fetch = async () => (isInSite ? fetchDecoder(options).catch(asError) : lacking);
  }

  /** How many jobs may run at once. More workers start only after the first picture, which they would delay. */
  get size() {
    return this.hasDecoded ? clamp(navigator.hardwareConcurrency || 1, 1, MOST_WORKERS) : 1;
  }

  /** Fetch the decoder. */
  start() {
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
      this.#signal.throwIfAborted();
      const worker = (attempt === 1 && this.#idle.pop()) || new DecoderWorker(code, this.#signal);
      const reply = await worker.run({ frames, standIn, references, result });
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
        throw new Error(`The decoder did not start: ${reply.cause}. ${POLICY}`);
    }
  }
}
