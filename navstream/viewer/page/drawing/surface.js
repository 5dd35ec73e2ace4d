/**
 * An element's canvas, and the WebGL context that draws on it.
 *
 * A browser gives a page as few as eight contexts. So only one element at a time has a context of its own.
 * The others share a second one, and each copies its picture from there.
 */

import { Problem } from "../problems.js";

/** Without a graphics card, a view that will not last is drawn no larger than this, and enlarged. */
export const DRAFT_SIDE = 640;

/** A context, and what all scenes on it share. */
class Graphics {
  /** @type {Set<Surface>} */
  surfaces = new Set();
  /** By their source. @type {Map<string, import("./program.js").Linked>} */
  programs = new Map();

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    // The buffer is preserved so that "Save image as" works.
    const options = { alpha: false, antialias: false, depth: false, preserveDrawingBuffer: true };
    const gl = /** @type {WebGL2RenderingContext | null} */ (canvas.getContext("webgl2", options));
    if (!gl)
      throw new Problem("This viewer needs WebGL2. Turn on graphics acceleration, or use another browser.");
    /** @type {WebGL2RenderingContext} */
    this.gl = gl;
    /** For drawing into a texture. */
    this.framebuffer = gl.createFramebuffer();
    /** Where a software renderer draws its drafts. */
    this.draft = isSoftware(gl) ? draftBuffer(gl) : undefined;
    canvas.addEventListener("webglcontextlost", () => {
      for (const surface of [...this.surfaces]) surface.onLoss();
    });
  }

  get isUsable() {
    return !this.gl.isContextLost();
  }
}

/** @type {Graphics | undefined} */
let ownGraphics;
/** @type {Graphics | undefined} */
let sharedGraphics;

export class Surface {
  /** Whether the present scene has drawn on it. */
  isDrawn = false;
  /** The present scene's. @type {Set<WebGLTexture>} */
  #textures = new Set();
  /** Unless the context is the canvas's own. @type {CanvasRenderingContext2D | null} */
  #pen = null;

  /** @param {HTMLCanvasElement} canvas One that has no context yet. @param {() => void} onLoss */
  constructor(canvas, onLoss) {
    this.canvas = canvas;
    this.onLoss = onLoss;
    if (ownGraphics?.isUsable) {
      if (!sharedGraphics?.isUsable) sharedGraphics = new Graphics(document.createElement("canvas"));
      this.graphics = sharedGraphics;
      this.#pen = canvas.getContext("2d", { alpha: false });
    } else {
      this.graphics = ownGraphics = new Graphics(canvas);
    }
    this.gl = this.graphics.gl;
    this.graphics.surfaces.add(this);
  }

  get width() {
    return this.#pen ? this.canvas.width : this.gl.drawingBufferWidth;
  }

  get height() {
    return this.#pen ? this.canvas.height : this.gl.drawingBufferHeight;
  }

  /** Give it one pixel for each of the screen's. Returns whether its size has changed, which blanks it. */
  fit() {
    const { canvas } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
      Math.round(side * devicePixelRatio),
    );
    if (!width || !height || (canvas.width === width && canvas.height === height)) return false;
    Object.assign(canvas, { width, height });
    return true;
  }

  /** Draw in the context's bottom-left corner, and show that. @param {() => void} paint */
  present(paint) {
    const { gl, width, height } = this;
    for (const side of /** @type {const} */ (["width", "height"])) {
      const largest = Math.max(...[...this.graphics.surfaces].map(({ canvas }) => canvas[side]));
      if (gl.canvas[side] !== largest) gl.canvas[side] = largest;
    }
    paint();
    this.#pen?.drawImage(gl.canvas, 0, gl.canvas.height - height, width, height, 0, 0, width, height);
    this.isDrawn = true;
  }

  /**
   * @param {number} format @param {number} width @param {number} height
   * @param {{levels?: number, wraps?: boolean}} options `levels` counts the sizes kept, each half the last.
   */
  newTexture(format, width, height, { levels = 1, wraps = false } = {}) {
    const { gl } = this;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, levels, format, width, height);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, levels > 1 ? gl.LINEAR_MIPMAP_LINEAR : gl.LINEAR);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, wraps ? gl.REPEAT : gl.CLAMP_TO_EDGE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
    this.#textures.add(texture);
    return texture;
  }

  /** @param {Iterable<WebGLTexture>} textures */
  deleteTextures(textures) {
    for (const texture of textures) {
      this.gl.deleteTexture(texture);
      this.#textures.delete(texture);
    }
  }

  /** Free what the present scene has on the graphics card. */
  clear() {
    this.deleteTextures(this.#textures);
    this.isDrawn = false;
  }

  /** Its canvas is of no use afterwards. */
  close() {
    const { surfaces } = this.graphics;
    this.clear();
    surfaces.delete(this);
    if (!surfaces.size) this.gl.getExtension("WEBGL_lose_context")?.loseContext();
  }
}

/** @param {WebGL2RenderingContext} gl */
function isSoftware(gl) {
  const name = gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER;
  return /swiftshader|llvmpipe|basic render|software/i.test(gl.getParameter(name));
}

/** @param {WebGL2RenderingContext} gl */
function draftBuffer(gl) {
  const [frame, pixels] = [gl.createFramebuffer(), gl.createRenderbuffer()];
  gl.bindRenderbuffer(gl.RENDERBUFFER, pixels);
  gl.renderbufferStorage(gl.RENDERBUFFER, gl.RGB8, DRAFT_SIDE, DRAFT_SIDE);
  gl.bindFramebuffer(gl.FRAMEBUFFER, frame);
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, pixels);
  gl.bindFramebuffer(gl.FRAMEBUFFER, null);
  return frame;
}
