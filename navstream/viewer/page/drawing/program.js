/** Draw a rectangle of the canvas with a fragment shader that samples Y'CbCr textures. */

/** @import { Surface } from "./surface.js" */

import { DRAFT_SIDE } from "./surface.js";

/** @typedef {{program: WebGLProgram, locate(name: string): WebGLUniformLocation | null}} Linked */
/** @typedef {{planes: WebGLTexture[]}} Texture An RGB one has only the first plane. */
/** @typedef {Record<string, number | number[]>} Uniforms Floats, vectors, or 3×3 matrices by columns. */

const VERTEX = /* glsl */ `#version 300 es
out vec2 place; // from 0, 0 at the top left to 1, 1
void main() {
  place = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0;
  gl_Position = vec4(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0.0, 1.0);
}`;

const SHARED = /* glsl */ `
precision highp float;
precision highp sampler2D;
in vec2 place;
out vec4 colour;

// The arguments below are in luma samples. Nothing outside box (left, top, right, bottom) is read.

float linear(sampler2D plane, vec2 size, vec2 at, vec4 box, float inset, float level) {
  return textureLod(plane, clamp(at, box.xy + inset, box.zw - inset) / size, level).r;
}

// Catmull-Rom. The middle two of its four taps each way are one linear fetch.
float cubic(sampler2D plane, vec2 size, vec2 at, vec4 box) {
  vec2 first = floor(at - 0.5) + 0.5, t = at - first, s = 1.0 - t;
  vec2 before = -0.5 * t * s * s, after = -0.5 * t * t * s, middle = 1.0 - before - after;
  vec2 second = t * (0.5 + t * (2.0 - 1.5 * t));
  vec2 weights[3] = vec2[3](before, middle, after);
  vec2 taps[3] = vec2[3](first - 1.0, first + second / middle, first + 2.0);
  float sum = 0.0;
  for (int row = 0; row < 3; row++)
    for (int column = 0; column < 3; column++)
      sum += weights[column].x * weights[row].y * linear(plane, size, vec2(taps[column].x, taps[row].y), box, 0.5, 0.0);
  return sum;
}

vec3 sampled(sampler2D y, sampler2D u, sampler2D v, vec2 at, vec4 box, float level) {
  vec2 size = vec2(textureSize(y, 0));
  float luma = linear(y, size, at, box, 0.5, level);
  if (settled && level < 1.0) luma = mix(cubic(y, size, at, box), luma, max(level, 0.0));
  return vec3(luma, linear(u, size, at, box, 1.0, level - 1.0), linear(v, size, at, box, 1.0, level - 1.0));
}

// BT.709, limited range, as in media/colour.py.
vec4 toRgb(vec3 yuv) {
  vec3 centred = (255.0 * yuv - vec3(16.0, 128.0, 128.0)) / vec3(219.0, 224.0, 224.0);
  return vec4(mat3(1.0, 1.0, 1.0, 0.0, -0.187324, 1.8556, 1.5748, -0.468124, 0.0) * centred, 1.0);
}
`;

/**
 * These are compiled in, because a software renderer pays for both sides of a branch.
 * @typedef {{settled: boolean} & Record<string, boolean>} Constants
 */

export class Program {
  #surface;
  #gl;
  #draft;
  #textures;
  #source;

  /**
   * @param {Surface} surface
   * @param {string[]} textures For a texture `a`, the shader gets the samplers `aY`, `aU` and `aV`.
   * @param {string} shader
   */
  constructor(surface, textures, shader) {
    this.#surface = surface;
    this.#gl = surface.gl;
    this.#draft = surface.graphics.draft;
    this.#textures = textures;
    const samplers = textures.map((name) => `uniform sampler2D ${name}Y, ${name}U, ${name}V;\n`);
    this.#source = SHARED + samplers.join("") + shader;
    this.drawsQuickly = !this.#draft;
  }

  /**
   * Draw a speck and erase it, so that the driver compiles while the first picture is on its way.
   * @param {Texture[]} textures @param {Constants} constants Those of the likely first drawing.
   */
  prepare(textures, constants) {
    const gl = this.#gl;
    this.#bind(textures, constants);
    this.#fill([2, 2], this.#draft && !constants.settled ? 0.5 : 1, () => gl.drawArrays(gl.TRIANGLES, 0, 3));
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.flush();
  }

  /** Fill the canvas. @param {Texture[]} textures In the order of their names. @param {Constants} constants @param {Uniforms} uniforms */
  draw(textures, constants, uniforms) {
    const { width, height } = this.#surface;
    this.blend([{ textures, uniforms, weight: 1 }], constants, [width, height], !constants.settled);
  }

  /**
   * Draw the weighted mean of several layers.
   * @param {{textures: Texture[], uniforms: Uniforms, weight: number}[]} layers @param {Constants} constants
   * @param {number[]} size Of the rectangle, which is centred in the canvas. @param {boolean} isDraft
   * @param {number[]} [surround] The red, green and blue of the rest, from 0 to 1.
   */
  blend(layers, constants, size, isDraft, [red, green, blue] = [0, 0, 0]) {
    const gl = this.#gl;
    const paint = () => {
      let total = 0;
      for (const { textures, uniforms, weight } of layers) {
        if (total) gl.enable(gl.BLEND);
        total += weight;
        gl.blendColor(0, 0, 0, weight / total);
        gl.blendFunc(gl.CONSTANT_ALPHA, gl.ONE_MINUS_CONSTANT_ALPHA);
        this.#bind(textures, constants, uniforms);
        gl.drawArrays(gl.TRIANGLES, 0, 3);
      }
      gl.disable(gl.BLEND);
    };
    const scale = this.#draft && isDraft ? DRAFT_SIDE / Math.max(...size) : 1;
    gl.clearColor(red, green, blue, 1);
    this.#surface.present(() => this.#fill(size, scale, paint));
  }

  /**
   * Draw one pixel of a view, so that the driver compiles a variant before it is needed.
   * @param {Texture[]} textures @param {Constants} constants @param {Uniforms} uniforms
   */
  rehearse(textures, constants, uniforms) {
    const [gl, { width, height }] = [this.#gl, this.#surface];
    gl.enable(gl.SCISSOR_TEST);
    gl.scissor(0, 0, 1, 1);
    this.#bind(textures, constants, uniforms);
    this.#fill([width, height], 1, () => gl.drawArrays(gl.TRIANGLES, 0, 3));
    gl.disable(gl.SCISSOR_TEST);
    gl.flush();
  }

  /**
   * @param {WebGLTexture} target @param {number[]} area Its left, bottom, width and height.
   * @param {Texture[]} textures @param {Constants} constants @param {Uniforms} uniforms
   */
  drawInto(target, [left, bottom, width, height], textures, constants, uniforms) {
    const gl = this.#gl;
    this.#bind(textures, constants, uniforms);
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.#surface.graphics.framebuffer);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, target, 0);
    gl.viewport(left, bottom, width, height);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, null, 0); // or it is never freed
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
  }

  /** @param {Texture[]} textures @param {Constants} constants @param {Uniforms} uniforms */
  #bind(textures, constants, uniforms = {}) {
    const gl = this.#gl;
    const { program, locate } = this.#variant(constants);
    gl.useProgram(program);
    for (const [name, value] of Object.entries(uniforms)) {
      if (typeof value === "number") gl.uniform1f(locate(name), value);
      else if (value.length === 2) gl.uniform2fv(locate(name), value);
      else if (value.length === 4) gl.uniform4fv(locate(name), value);
      else gl.uniformMatrix3fv(locate(name), false, value);
    }
    for (const [n, { planes }] of textures.entries()) {
      for (const [channel, plane] of planes.entries()) {
        gl.activeTexture(gl.TEXTURE0 + 3 * n + channel);
        gl.bindTexture(gl.TEXTURE_2D, plane);
        gl.uniform1i(locate(this.#textures[n] + "YUV"[channel]), 3 * n + channel);
      }
    }
  }

  /** @param {number[]} size @param {number} scale Below 1, it is drawn that much smaller, and enlarged. @param {() => void} paint */
  #fill([width, height], scale, paint) {
    const gl = this.#gl;
    const [left, bottom] = [(this.#surface.width - width) >> 1, (this.#surface.height - height + 1) >> 1];
    gl.clear(gl.COLOR_BUFFER_BIT);
    if (!this.#draft || scale >= 1) {
      gl.viewport(left, bottom, width, height);
      paint();
      return;
    }
    const [across, down] = [width, height].map((side) => Math.max(Math.round(scale * side), 1));
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.#draft);
    gl.viewport(0, 0, across, down);
    paint();
    gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
    gl.blitFramebuffer(
      0,
      0,
      across,
      down,
      left,
      bottom,
      left + width,
      bottom + height,
      gl.COLOR_BUFFER_BIT,
      gl.LINEAR,
    );
    gl.bindFramebuffer(gl.READ_FRAMEBUFFER, null);
  }

  /** @param {Record<string, boolean>} constants */
  #variant(constants) {
    const lines = Object.entries(constants).map(([name, value]) => `const bool ${name} = ${value};`);
    const [{ programs }, source] = [
      this.#surface.graphics,
      `#version 300 es\n${lines.join("")}${this.#source}`,
    ];
    const variant = programs.get(source) ?? linked(this.#gl, source);
    programs.set(source, variant);
    return variant;
  }
}

/** @param {WebGL2RenderingContext} gl @param {string} fragment @returns {Linked} */
function linked(gl, fragment) {
  const program = gl.createProgram();
  const shaders = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].flatMap((kind) => gl.createShader(kind) ?? []);
  for (const [n, shader] of shaders.entries()) {
    gl.shaderSource(shader, n ? fragment : VERTEX);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  /** @type {Record<string, WebGLUniformLocation | null>} */
  const locations = {};
  /** @param {string} name */
  const locate = (name) => {
    if (!(name in locations)) locations[name] = gl.getUniformLocation(program, name);
    return locations[name];
  };
  if (gl.getProgramParameter(program, gl.LINK_STATUS)) return { program, locate };
  const logs = [...shaders.map((shader) => gl.getShaderInfoLog(shader)), gl.getProgramInfoLog(program)];
  throw new Error(`The graphics driver refused a shader: ${logs.join(" ").trim()}`);
}
