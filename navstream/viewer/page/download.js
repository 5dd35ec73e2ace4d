/** Fetch a file, check it, and try a few times if either fails. */

import { asError, joined } from "./basics.js";
import { sha256 } from "./sha256.js";

export const REQUEST_BYTES = 400; // as in limits.py
const ATTEMPTS = 4;
const FIRST_PAUSE_MS = 200;
const SILENCE_MS = 20_000;

/**
 * @typedef {object} Options
 * @property {string} [digest] The first digits of the content's SHA-256.
 * @property {boolean} [gzipped]
 * @property {(bytes: number) => void} [onBytes] Called with the bytes on the wire, in failed attempts too.
 */

/** @param {string} url @param {Options} options */
export function download(url, options = {}) {
  // A cache may be what holds the damaged copy.
  return withRetries(async (isRetry) =>
    checked(url, await receive(url, isRetry ? "reload" : "default", options), options),
  );
}

/** @template T @param {(isRetry: boolean) => Promise<T>} work */
export async function withRetries(work) {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work(attempt > 1);
    } catch (error) {
      if (attempt === ATTEMPTS) throw error;
    }
    await new Promise((resume) => setTimeout(resume, FIRST_PAUSE_MS * 2 ** (attempt - 1)));
  }
}

/** @param {string} url @param {RequestCache} cache @param {Options} options */
async function receive(url, cache, { onBytes }) {
  onBytes?.(REQUEST_BYTES);
  const attempt = new AbortController();
  const stop = () => attempt.abort();
  let timer = setTimeout(stop, SILENCE_MS);
  let response;
  const pieces = [];
  try {
    response = await fetch(url, { cache, signal: attempt.signal });
    const reader = response.ok ? response.body?.getReader() : undefined;
    for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) {
      clearTimeout(timer);
      timer = setTimeout(stop, SILENCE_MS);
      pieces.push(piece.value);
      onBytes?.(piece.value.length);
    }
  } catch (error) {
    const cause = attempt.signal.aborted ? "the server stopped answering" : asError(error).message;
    throw new Error(`${url} could not be fetched (${cause}). Check the connection.`);
  } finally {
    clearTimeout(timer);
  }
  const { ok, status } = response;
  if (ok) return joined(pieces);
  if (status === 404) throw new Error(`${url} is missing from the server. Copy the site there again.`);
  throw new Error(`${url} could not be fetched: the server answered with status ${status}.`);
}

/** @param {string} url @param {Uint8Array<ArrayBuffer>} body @param {Options} options */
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
