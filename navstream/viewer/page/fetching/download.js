/** Fetch a file, check it, try again if either fails, and name the cause if that is no use. */

import { joined, pause, REQUEST_BYTES } from "../basics.js";
import { causeOf, NOT_SET_UP, Outage, Problem } from "../problems.js";
import { sha256 } from "./sha256.js";

const ATTEMPTS = 4;
const OUTAGE_ATTEMPTS = 9; // a host that fails a third of its requests then loses one file in 20,000
const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 1000;
const FIRST_SILENCE_MS = 8000;
const LONGEST_SILENCE_MS = 20_000;
const LONGEST_WAIT_MS = 8000; // between looks for a server that was lost
const MOST_EARLY_FILES = 60;

/**
 * @typedef {object} DownloadOptions
 * @property {AbortSignal} signal
 * @property {(bytes: number) => void} onBytes Called with the bytes on the wire, in failed attempts too.
 * @property {(isStalled: boolean) => void} [onStall] Called when the server has been silent, and when it answers.
 * @property {string} [digest] The first digits of the content's SHA-256.
 * @property {boolean} [gzipped]
 * @property {string} [remedy] For a file that is missing.
 */

/** Origins that have let this page read a file, and those that the page's own policy has blocked. */
const [readable, blocked] = [new Set(), new Set()];
globalThis.addEventListener("securitypolicyviolation", ({ blockedURI, disposition, effectiveDirective }) => {
  // Of an address such as data: or blob:, only the scheme is reported.
  if (disposition === "enforce" && effectiveDirective === "connect-src" && blockedURI.includes(":"))
    blocked.add(new URL(blockedURI).origin);
});

/** @param {string} url @param {DownloadOptions} options */
export function download(url, options) {
  return withRetries(async (attempt) => {
    const early = earlyFiles.has(url) ? await takeEarly(url) : undefined;
    if (early) options.onBytes(REQUEST_BYTES + early.length);
    return checked(url, early ?? (await receive(url, attempt, options)), options);
  }, options.signal);
}

/** Those that were fetched before anything needed them. @type {Map<string, Promise<Uint8Array<ArrayBuffer>>>} */
const earlyFiles = new Map();

/** Fetch a file for a later `download` to take. It is tried once. @param {string} url */
export function fetchEarly(url) {
  const body = earlyFiles.get(url) ?? receive(url, 1, { signal: new AbortController().signal, onBytes() {} });
  earlyFiles.set(url, body);
  for (const oldest of [...earlyFiles.keys()].slice(0, -MOST_EARLY_FILES)) earlyFiles.delete(oldest);
  return body;
}

/** @param {string} url */
export function takeEarly(url) {
  const body = earlyFiles.get(url);
  earlyFiles.delete(url);
  return body?.catch(() => undefined);
}

/** Wait until the server answers for a file again. Returns whether that is still of interest.
 * @param {string} url @param {() => boolean} isWanted */
export async function whenReachable(url, isWanted) {
  for (let waitMs = 1000; ; waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS)) {
    await pause(waitMs);
    if (!isWanted()) return false;
    const signal = AbortSignal.timeout(FIRST_SILENCE_MS);
    const response = await fetch(url, { method: "HEAD", cache: "no-store", signal }).catch(() => undefined);
    if (response && response.status < 500 && response.status !== 429) return isWanted();
  }
}

/** @template T @param {(attempt: number) => Promise<T>} work @param {AbortSignal} signal */
export async function withRetries(work, signal) {
  for (let attempt = 1; ; attempt++) {
    signal.throwIfAborted();
    try {
      return await work(attempt);
    } catch (error) {
      if (attempt >= (error instanceof Outage ? OUTAGE_ATTEMPTS : ATTEMPTS)) throw error;
    }
    await pause(Math.min(FIRST_PAUSE_MS * 2 ** (attempt - 1), LONGEST_PAUSE_MS));
  }
}

/** @param {string} url @param {number} attempt @param {DownloadOptions} options */
async function receive(url, attempt, { onBytes, onStall, signal, remedy = "Copy the site there again." }) {
  onBytes(REQUEST_BYTES);
  const request = new AbortController();
  const stop = () => request.abort();
  const silenceMs = Math.min(FIRST_SILENCE_MS * attempt, LONGEST_SILENCE_MS);
  let timer = setTimeout(stop, silenceMs);
  signal.addEventListener("abort", stop);
  let response;
  const pieces = [];
  try {
    // The browser's cache may hold a damaged copy, or still wait for a stalled one. So may the host's.
    const [address, cache] = attempt > 1 ? [`${url}?attempt=${attempt}`, "reload"] : [url, "default"];
    response = await fetch(address, { cache: /** @type {RequestCache} */ (cache), signal: request.signal });
    readable.add(new URL(url).origin);
    onStall?.(false);
    const reader = response.ok ? response.body?.getReader() : undefined;
    for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) {
      clearTimeout(timer);
      timer = setTimeout(stop, silenceMs);
      pieces.push(piece.value);
      onBytes(piece.value.length);
    }
  } catch (error) {
    if (request.signal.aborted) onStall?.(true);
    const cause = request.signal.aborted ? "the server stopped answering" : causeOf(error);
    throw (await refusalOf(url, request.signal)) ?? new Outage(url, cause);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", stop);
  }
  const { ok, status } = response;
  if (ok) return joined(pieces);
  // S3 answers 403 for a file that it lacks.
  if (status === 404 || status === 403) throw new Error(`${url} is missing from the server. ${remedy}`);
  throw new Outage(url, `the server answered with status ${status}`);
}

/** A browser does not say why it refused a request, so this finds out. @param {string} url @param {AbortSignal} signal */
async function refusalOf(url, signal) {
  const { origin } = new URL(url);
  if (blocked.has(origin))
    return new Problem(
      NOT_SET_UP,
      `This page's Content-Security-Policy forbids ${origin}. Add that to its connect-src.`,
    );
  if (origin === self.origin || readable.has(origin)) return undefined;
  const isThere = await fetch(url, { mode: "no-cors", signal }).catch(() => false);
  return isThere
    ? new Problem(
        NOT_SET_UP,
        `${url} comes without a CORS header. Its server must send Access-Control-Allow-Origin: *.`,
      )
    : undefined;
}

/** @param {string} url @param {Uint8Array<ArrayBuffer>} body @param {DownloadOptions} options */
async function checked(url, body, { digest, gzipped }) {
  // Some servers declare a .gz file's compression, and then the browser has already undone it.
  const data = gzipped && body[0] === 0x1f && body[1] === 0x8b ? await gunzip(body) : body;
  if (data && (!digest || (await sha256(data)).startsWith(digest))) return data;
  throw new Error(`${url} is damaged. Copy the site to the server again.`);
}

/** @param {Uint8Array<ArrayBuffer>} data @returns Nothing if it is damaged. */
function gunzip(data) {
  const stream = new Response(data).body?.pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).arrayBuffer().then(
    (buffer) => new Uint8Array(buffer),
    () => undefined,
  );
}
