/** Fetch a file, check it, try again if either fails, and name the cause if that is no use. */

import { asError, joined } from "../basics.js";
import { sha256 } from "./sha256.js";

export const REQUEST_BYTES = 400; // as in limits.py
const ATTEMPTS = 4;
const OUTAGE_ATTEMPTS = 9; // a host that fails a third of its requests then loses one file in 20,000
const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 1000;
const FIRST_SILENCE_MS = 8000;
const LONGEST_SILENCE_MS = 20_000;

/**
 * @typedef {object} DownloadOptions
 * @property {AbortSignal} signal
 * @property {(bytes: number) => void} onBytes Called with the bytes on the wire, in failed attempts too.
 * @property {string} [digest] The first digits of the content's SHA-256.
 * @property {boolean} [gzipped]
 * @property {string} [remedy] For a file that is missing.
 */

/** A failure that is likely to pass. */
class Outage extends Error {}

/** Origins that have let this page read a file, and those that the page's own policy has blocked. */
const [readable, blocked] = [new Set(), new Set()];
globalThis.addEventListener("securitypolicyviolation", ({ blockedURI, disposition, effectiveDirective }) => {
  // Of an address such as data: or blob:, only the scheme is reported.
  if (disposition === "enforce" && effectiveDirective === "connect-src" && blockedURI.includes(":"))
    blocked.add(new URL(blockedURI).origin);
});

/** @param {string} url @param {DownloadOptions} options */
export function download(url, options) {
  return withRetries(
    async (attempt) => checked(url, await receive(url, attempt, options), options),
    options.signal,
  );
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
    const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** (attempt - 1), LONGEST_PAUSE_MS);
    await new Promise((resume) => setTimeout(resume, pauseMs));
  }
}

/** @param {string} url @param {number} attempt @param {DownloadOptions} options */
async function receive(url, attempt, { onBytes, signal, remedy = "Copy the site there again." }) {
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
    const reader = response.ok ? response.body?.getReader() : undefined;
    for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) {
      clearTimeout(timer);
      timer = setTimeout(stop, silenceMs);
      pieces.push(piece.value);
      onBytes(piece.value.length);
    }
  } catch (error) {
    const cause = request.signal.aborted ? "the server stopped answering" : asError(error).message;
    throw (
      (await refusalOf(url, request.signal)) ??
      new Outage(`${url} could not be fetched (${cause}). Check the connection.`)
    );
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", stop);
  }
  const { ok, status } = response;
  if (ok) return joined(pieces);
  // S3 answers 403 for a file that it lacks.
  if (status === 404 || status === 403) throw new Error(`${url} is missing from the server. ${remedy}`);
  throw new Outage(`${url} could not be fetched: the server answered with status ${status}.`);
}

/** A browser does not say why it refused a request, so this finds out. @param {string} url @param {AbortSignal} signal */
async function refusalOf(url, signal) {
  const { origin } = new URL(url);
  if (blocked.has(origin))
    return new Error(`This page's Content-Security-Policy forbids ${origin}. Add that to its connect-src.`);
  if (origin === self.origin || readable.has(origin)) return undefined;
  const isThere = await fetch(url, { mode: "no-cors", signal }).catch(() => false);
  return isThere
    ? new Error(`${url} comes without a CORS header. Its server must send Access-Control-Allow-Origin: *.`)
    : undefined;
}

/** @param {string} url @param {Uint8Array<ArrayBuffer>} body @param {DownloadOptions} options */
async function checked(url, body, { digest, gzipped }) {
  // Some servers declare a .gz file's compression, and then the browser has already undone it.
  const data = gzipped && body[0] === 0x1f && body[1] === 0x8b ? await gunzip(body) : body;
  if (data && (!digest || (await sha256(data)).startsWith(digest))) return data;
  throw new Error(
    `${url} is damaged. Reload the page; if that does not help, copy the site to the server again.`,
  );
}

/** @param {Uint8Array<ArrayBuffer>} data @returns Nothing if it is damaged. */
function gunzip(data) {
  const stream = new Response(data).body?.pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).arrayBuffer().then(
    (buffer) => new Uint8Array(buffer),
    () => undefined,
  );
}
