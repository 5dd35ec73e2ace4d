/** Workers that decode frames in WebAssembly. Nothing is downloaded until one is needed. */

/** @import { Frame, Picture, Planar, SourceOptions } from "../types.js" */
/** @import { Seat } from "./pool.js" */

import { clamp } from "../basics.js";
import { download } from "../fetching/download.js";
import { asProblem, causeOf, NOT_SET_UP, Problem } from "../problems.js";
import { Pool } from "./pool.js";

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

const WORKERS = clamp(navigator.hardwareConcurrency || 1, 2, 4);
const WORKER_ATTEMPTS = 3; // each with a new worker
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
async function fetchDecoder({ folder, record, ...downloads }) {
  const { codec } = record.description;
  if (!globalThis.WebAssembly)
    throw new Problem("This scene needs WebAssembly, which this browser lacks or has turned off.");
  await WebAssembly.compile(EMPTY_MODULE).catch(() => {
    throw new Problem(NOT_SET_UP, `It needs a WebAssembly decoder, which the page forbids. ${POLICY}`);
  });
  const urls = [WORKER_FILE, ...CODE_FILES[codec]].map((file) => new URL(record.code + file, folder).href);
  const files = await Promise.all(urls.map((url) => download(url, { gzipped: true, ...downloads })));
  const [worker, script] = files.slice(0, 2).map((text) => new Blob([text], { type: "text/javascript" }));
  try {
    return { codec, worker, script, binary: files[2], module: await WebAssembly.compile(files[2]) };
  } catch (error) {
    const details = `It cannot run the decoder, which needs WebAssembly with SIMD: ${causeOf(error)}`;
    throw new Problem("This browser cannot show the scene. Use a newer browser.", details);
  }
}

/** A worker that takes one job at a time. It runs from a blob, since its script may be of another origin. */
class DecoderWorker {
  #isBroken = false;
  /** @type {(reply: Reply) => void} */
  #answer = () => {};
  #url;
  #worker;

  /** @param {Code} code */
  constructor(code) {
    this.code = code;
    this.#url = URL.createObjectURL(code.worker);
    this.#worker = new Worker(this.#url);
    this.#worker.onmessage = ({ data }) => this.#answer(data);
    this.#worker.onerror = () => {
      this.#isBroken = true;
      this.#answer(BROKEN);
    };
    this.#worker.postMessage(code);
  }

  /** @param {Job} job @returns {Promise<Reply>} */
  async run(job) {
    if (this.#isBroken) return BROKEN;
    this.#worker.postMessage(job);
    return new Promise((resolve) => {
      this.#answer = resolve;
    });
  }

  close() {
    this.#worker.terminate();
    URL.revokeObjectURL(this.#url);
  }
}

/** @type {Pool<DecoderWorker>} */
const workers = new Pool(WORKERS);
/** The code of each decoder that the page has, or is fetching. @type {Map<string, Promise<Code>>} */
const codes = new Map();

/** One scene's use of the page's workers. */
export class WasmDecoder {
  hasDecoded = false;
  /** The decoder's code, or why it could not be had. @type {Promise<Code | Problem> | undefined} */
  #code;
  #options;

  /** @param {SourceOptions} options */
  constructor(options) {
    this.#options = options;
  }

  /** How many jobs may run at once. More workers start only after the first picture, which they would delay. */
  get size() {
    return this.hasDecoded ? WORKERS : 1;
  }

  /** Fetch the decoder, unless another scene has. */
  start() {
    this.#code ??= this.#sharedCode().catch(asProblem);
    return this.#code;
  }

  /** Fetch the decoder again, if that failed. */
  retry() {
    this.#code = undefined;
  }

  /**
   * @param {Frame} frame @param {(seat: Seat<unknown>) => Uint8Array[]} framesFor As in `Job`, given a worker's seat.
   * @param {Picture[]} pictures Its references.
   */
  async decode({ pack, standIn = [], result }, framesFor, pictures = []) {
    const code = await this.start();
    if (code instanceof Problem) throw code;
    const references = pictures.filter((picture) => "samples" in picture);
    /** @param {Seat<DecoderWorker>} seat */
    const work = async (seat) => {
      if (seat.decoder?.code !== code) {
        seat.decoder?.close();
        seat.decoder = new DecoderWorker(code);
      }
      const reply = await seat.decoder.run({ frames: framesFor(seat), standIn, references, result });
      if ("picture" in reply) return reply.picture;
      if (!reply.started)
        throw new Problem(NOT_SET_UP, `The decoder did not start: ${reply.cause}. ${POLICY}`);
      throw new Error(
        `${pack.file} does not decode: ${reply.cause}. Rebuild the store, and publish it again.`,
      );
    };
    for (let attempt = 1; ; attempt++) {
      try {
        const picture = await workers.lend(this.#options.signal, work);
        this.hasDecoded = true;
        return picture;
      } catch (error) {
        if (attempt === WORKER_ATTEMPTS) throw error;
      }
    }
  }

  async #sharedCode() {
    const { record, folder } = this.#options;
    const { codec } = record.description;
    if (!record.decoders.includes(codec)) {
      const advice = isSecureContext
        ? "Use a newer browser."
        : "Open the page over HTTPS, or use a newer browser.";
      throw new Problem(`This browser cannot show the scene. ${advice}`, "The site has no decoder for it.");
    }
    const key = new URL(record.code + codec, folder).href;
    // Other scenes may wait for it, so it does not end with this one.
    const code = codes.get(key) ?? fetchDecoder({ ...this.#options, signal: new AbortController().signal });
    codes.set(key, code);
    code.catch(() => codes.delete(key));
    return code;
  }
}
