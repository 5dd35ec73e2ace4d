/** The panel's map of a scene. Places are shares of its width and height. */

/** @import { Rectangle } from "../drawing/texture.js" */
/** @import { Picture } from "../types.js" */

const COLOURS = { fetched: "#5aa9ff", absent: "#566070", viewer: "#ffc857" };

export class SceneMap {
  /** @type {HTMLCanvasElement | undefined} */
  #backdrop;
  #pen;
  #width = 0;
  #height = 0;

  /** @param {CanvasRenderingContext2D} pen */
  constructor(pen) {
    this.#pen = pen;
  }

  clear() {
    const { canvas } = this.#pen;
    this.#width = canvas.clientWidth;
    this.#height = canvas.clientHeight;
    canvas.width = Math.round(this.#width * devicePixelRatio);
    canvas.height = Math.round(this.#height * devicePixelRatio);
    this.#pen.scale(devicePixelRatio, devicePixelRatio);
  }

  /** A picture's top-left corner; of a planar one, only the luma. @param {Picture} picture @param {number} width @param {number} height */
  backdrop(picture, width, height) {
    if (!this.#backdrop) {
      this.#backdrop = Object.assign(document.createElement("canvas"), { width, height });
      const pen = this.#backdrop.getContext("2d", { willReadFrequently: true });
      if ("bitmap" in picture) {
        pen?.drawImage(picture.bitmap, 0, 0);
      } else {
        const image = new ImageData(picture.width, picture.height);
        const pixels = new Uint32Array(image.data.buffer);
        for (let n = 0; n < pixels.length; n++) pixels[n] = 0xff000000 | (0x010101 * picture.samples[n]);
        pen?.putImageData(image, 0, 0);
      }
    }
    this.#pen.imageSmoothingQuality = "high";
    this.#pen.drawImage(this.#backdrop, 0, 0, this.#width, this.#height);
  }

  /** @param {Rectangle} shares @param {boolean} isFetched */
  tile({ left, top, width, height }, isFetched) {
    const pen = this.#pen;
    pen.beginPath();
    pen.rect(left * this.#width, top * this.#height, width * this.#width, height * this.#height);
    pen.fillStyle = isFetched ? `${COLOURS.fetched}77` : "#00000088";
    pen.fill();
    pen.lineWidth = 0.5;
    pen.strokeStyle = "#00000066";
    pen.stroke();
  }

  /**
   * A square for a landmark, and a dot for any other picture.
   * @param {number} across @param {number} down @param {number} spacing
   * @param {{isLandmark: boolean, isFetched: boolean}} kind
   */
  picture(across, down, spacing, { isLandmark, isFetched }) {
    const pen = this.#pen;
    const [x, y, room] = [across * this.#width, down * this.#height, Math.min(spacing * this.#width, 18)];
    pen.beginPath();
    if (isLandmark) pen.rect(x - 0.3 * room, y - 0.3 * room, 0.6 * room, 0.6 * room);
    else pen.arc(x, y, 0.17 * room, 0, 2 * Math.PI);
    pen.fillStyle = isFetched ? COLOURS.fetched : COLOURS.absent;
    pen.fill();
  }

  /** A line that may leave by one side and come back by the other. @param {[number, number][]} places */
  outline(places) {
    const pen = this.#pen;
    pen.beginPath();
    for (const [n, [across, down]] of places.entries()) {
      const jumps = n === 0 || Math.abs(across - places[n - 1][0]) > 0.5;
      pen[jumps ? "moveTo" : "lineTo"](across * this.#width, down * this.#height);
    }
    this.#strokeViewer(1.25);
  }

  /** @param {number} across @param {number} down */
  viewer(across, down) {
    this.#pen.beginPath();
    this.#pen.arc(across * this.#width, down * this.#height, 5, 0, 2 * Math.PI);
    this.#strokeViewer(2);
  }

  /** @param {number} width */
  #strokeViewer(width) {
    this.#pen.lineWidth = width;
    this.#pen.strokeStyle = COLOURS.viewer;
    this.#pen.stroke();
  }
}
