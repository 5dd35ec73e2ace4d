/** Decode AV1 with ogv.js's build of dav1d. */

/** @import { Planar } from "../types.js" */
/** @import { Code } from "./wasm-decoder.js" */

/**
 * @typedef {{bytes: Uint8Array, stride: number}} OgvPlane
 * @typedef {{format: {cropWidth: number, cropHeight: number}, y: OgvPlane, u: OgvPlane, v: OgvPlane}} OgvFrame
 * @typedef {object} Ogv
 * @property {(done: () => void) => void} init
 * @property {(unit: Uint8Array, done: (isDecoded: boolean) => void) => void} processFrame It does not wait.
 * @property {OgvFrame} frameBuffer
 * @property {(frame: OgvFrame) => void} recycleFrame
 */

/** @param {Code} code @returns {Promise<(units: Uint8Array[]) => Planar>} It gives the last unit's picture. */
export async function startDav1d({ script, binary }) {
  // The script only declares a variable.
  const module = new Blob([script, ";export default OGVDecoderVideoAV1W"], { type: script.type });
  const { default: start } = await import(URL.createObjectURL(module));
  /** @type {Ogv} */
  const ogv = await start({ wasmBinary: binary, videoFormat: {} }); // the stream states its own size
  ogv.init(() => {});
  /** @type {OgvFrame | undefined} */
  let last;
  return (units) => {
    for (const unit of units) {
      if (last) ogv.recycleFrame(last);
      ogv.processFrame(unit, (isDecoded) => {
        if (!isDecoded) throw new Error("it holds no picture");
      });
      last = ogv.frameBuffer;
    }
    return withoutMargins(ogv.frameBuffer);
  };
}

/** @param {OgvFrame} frame @returns {Planar} */
function withoutMargins({ format: { cropWidth: width, cropHeight: height }, y, u, v }) {
  const samples = new Uint8Array(1.5 * width * height);
  let start = 0;
  for (const plane of [y, u, v]) {
    const step = plane === y ? 1 : 2;
    for (let row = 0; row < height / step; row++, start += width / step)
      samples.set(plane.bytes.subarray(row * plane.stride, row * plane.stride + width / step), start);
  }
  return { width, height, samples };
}
