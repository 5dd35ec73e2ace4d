/** The browser's own AV1 video decoder. */

/** @import { Planar } from "../types.js" */

import { checkPicture } from "../fetching/sha256.js";
import { sequenceOf } from "./av1.js";
import { inLimitedRange, planarOf } from "./rgb.js";

const STUCK_MS = 20_000;

export class WebCodec {
  /** One for each frame that is being decoded. @type {{resolve(frame: VideoFrame): void, reject(error: Error): void}[]} */
  #waiting = [];
  #timestamp = 0;
  #decoder = new VideoDecoder({
    output: (frame) => this.#waiting.shift()?.resolve(frame),
    error: (error) => this.#fail(error),
  });

  /** A software decoder is preferred: it takes any size, and gives the samples as they are. @param {Uint8Array} keyFrame */
  static async open(keyFrame) {
    const { width, height } = sequenceOf(keyFrame);
    /** @type {VideoDecoderConfig} */
    const any = { codec: "av01.0.08M.08", codedWidth: width, codedHeight: height, optimizeForLatency: true };
    /** @type {VideoDecoderConfig} */
    const software = { ...any, hardwareAcceleration: "prefer-software" };
    const { supported } = await VideoDecoder.isConfigSupported(software);
    const opened = new WebCodec();
    opened.#decoder.configure(supported ? software : any);
    return opened;
  }

  /**
   * The picture of the last of these temporal units.
   * @param {Uint8Array[]} units @param {boolean} startsWithKey @param {string} result As in `checkPicture`.
   */
  async decode(units, startsWithKey, result) {
    const outputs = units.map(async (data, n) => {
      const type = startsWithKey && !n ? "key" : "delta";
      this.#decoder.decode(new EncodedVideoChunk({ type, timestamp: this.#timestamp++, data }));
      /** @type {VideoFrame} */
      const frame = await new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
      if (n < units.length - 1) frame.close(); // the decoder has few buffers
      return frame;
    });
    const timer = setTimeout(() => this.#fail(new Error("the decoder is stuck")), STUCK_MS);
    const frames = await Promise.all(outputs).finally(() => clearTimeout(timer));
    const last = frames[frames.length - 1];
    return samplesOf(last, result).finally(() => last.close());
  }

  close() {
    if (this.#decoder.state !== "closed") this.#decoder.close();
    this.#fail(new Error("the decoder was closed"));
  }

  /** @param {Error} error */
  #fail(error) {
    for (const { reject } of this.#waiting.splice(0)) reject(error);
  }
}

/** @param {VideoFrame} frame @param {string} result @returns {Promise<Planar>} */
async function samplesOf(frame, result) {
  const { width, height } = /** @type {DOMRectReadOnly} */ (frame.visibleRect);
  const [copy, area] = [new Uint8Array(frame.allocationSize()), width * height];
  await frame.copyTo(copy);
  const format = frame.format ?? "";
  // Firefox gives only RGB, so its pictures' hashes cannot be checked.
  if (/^(RGB|BGR)[AX]$/.test(format)) return planarOf(copy, width, height, format.startsWith("R") ? 0 : 2);
  if (format !== "I420" && format !== "NV12") throw new Error(`its pictures are ${format}`);
  const picture = { width, height, samples: copy };
  if (format === "NV12") {
    const pairs = copy.slice(area);
    for (let n = 0; n < area / 2; n++) copy[area + (n >> 1) + ((n & 1) * area) / 4] = pairs[n];
  }
  return checkPicture(picture, result).catch((error) => {
    // Some hardware stretches the samples to the full range, and says so. That too cannot be checked.
    if (frame.colorSpace.fullRange) return inLimitedRange(picture);
    throw error;
  });
}
