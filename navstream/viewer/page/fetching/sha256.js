/** SHA-256. Browsers withhold their own from pages on plain HTTP, so there is one here for those. */

/** @param {Uint8Array<ArrayBuffer>} data @returns {Promise<string>} In hexadecimal. */
export async function sha256(data) {
  const subtle = globalThis.crypto?.subtle;
  const digest = new DataView(subtle ? await subtle.digest("SHA-256", data) : digestOf(data));
  return Array.from({ length: 32 }, (_, n) => digest.getUint8(n).toString(16).padStart(2, "0")).join("");
}

/** @type {number[]} */
const PRIMES = [];
for (let n = 2; PRIMES.length < 64; n++) {
  if (PRIMES.every((prime) => n % prime)) PRIMES.push(n);
}
const INITIAL = Int32Array.from(PRIMES.slice(0, 8), (prime) => (Math.sqrt(prime) % 1) * 2 ** 32);
const ROUNDS = Int32Array.from(PRIMES, (prime) => (Math.cbrt(prime) % 1) * 2 ** 32);

/** @param {number} word @param {number} bits */
const turn = (word, bits) => (word >>> bits) | (word << (32 - bits));

/** As FIPS 180-4 defines it. @param {Uint8Array} data */
function digestOf(data) {
  const padded = new Uint8Array(64 * Math.ceil((data.length + 9) / 64));
  const message = new DataView(padded.buffer);
  padded.set(data);
  padded[data.length] = 0x80;
  message.setBigUint64(padded.length - 8, 8n * BigInt(data.length));
  const state = INITIAL.slice();
  const words = new Int32Array(64);
  for (let block = 0; block < padded.length; block += 64) {
    for (let n = 0; n < 16; n++) words[n] = message.getInt32(block + 4 * n);
    compress(state, words);
  }
  for (const [n, word] of state.entries()) message.setInt32(4 * n, word);
  return padded.buffer.slice(0, 32);
}

/** @param {Int32Array} state @param {Int32Array} words The first 16 are the block. */
function compress(state, words) {
  for (let n = 16; n < 64; n++) {
    const far = words[n - 15];
    const near = words[n - 2];
    const mixed =
      (turn(far, 7) ^ turn(far, 18) ^ (far >>> 3)) + (turn(near, 17) ^ turn(near, 19) ^ (near >>> 10));
    words[n] = words[n - 16] + words[n - 7] + mixed;
  }
  let [a, b, c, d, e, f, g, h] = state;
  for (let n = 0; n < 64; n++) {
    const first =
      (h + (turn(e, 6) ^ turn(e, 11) ^ turn(e, 25)) + ((e & f) ^ (~e & g)) + ROUNDS[n] + words[n]) | 0;
    const second = (turn(a, 2) ^ turn(a, 13) ^ turn(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    h = g;
    g = f;
    f = e;
    e = (d + first) | 0;
    d = c;
    c = b;
    b = a;
    a = (first + second) | 0;
  }
  const sums = [a, b, c, d, e, f, g, h];
  for (let n = 0; n < 8; n++) state[n] += sums[n];
}

/**
 * Decoders give a wrong picture for some damaged frames without a word.
 * @param {import("../types.js").Planar} picture @param {string} result The first digits of its SHA-256.
 */
export async function checkPicture(picture, result) {
  if ((await sha256(picture.samples)).startsWith(result)) return picture;
  throw new Error("its picture is not the one that was stored");
}
