/** A picture set's own controls: the value beside each slider, and buttons for the pictures that come next. */

/** @import { Overlay } from "./overlay.js" */
/** @import { Position } from "../types.js" */

import { addStyle, make, setText } from "./dom.js";
import SET_STYLE from "./set-controls.css" with { type: "text" };

/** @typedef {{label: string, position: Position}} Choice */

export class SetControls {
  #buttons = make("nav", { id: "choices" });
  #offered = "[]";
  #readouts;
  #overlay;
  #goTo;

  /**
   * @param {Overlay} overlay @param {import("../scenes/set-axes.js").Axis[]} named The axes whose values have names.
   * @param {(position: Position) => void} goTo @param {AbortSignal} signal
   */
  constructor(overlay, named, goTo, signal) {
    this.#overlay = overlay;
    this.#goTo = goTo;
    const root = /** @type {ShadowRoot} */ (overlay.panel.getRootNode());
    addStyle(root, SET_STYLE);
    root.getElementById("sliders")?.before(this.#buttons);
    signal.addEventListener("abort", () => this.#buttons.remove());
    for (const input of overlay.sliders.values()) input.step = "1";
    this.#readouts = named.map(({ key, values }) => {
      const [input, text] = [overlay.sliders.get(key), make("small", { "aria-hidden": "true" })];
      input?.after(text);
      return { input, text, values };
    });
  }

  /** Call once the sliders are set. @param {Choice[]} choices */
  update(choices) {
    for (const { input, text, values } of this.#readouts) {
      if (!input) continue;
      input.ariaValueText = values[input.valueAsNumber];
      setText(text, input.ariaValueText);
    }
    if (this.#offered === JSON.stringify(choices)) return;
    this.#offered = JSON.stringify(choices);
    const hadFocus = this.#buttons.matches(":focus-within");
    const buttons = choices.map(({ label, position }) =>
      Object.assign(make("button", { class: "glass" }, label), { onclick: () => this.#goTo(position) }),
    );
    this.#buttons.replaceChildren(...buttons);
    if (hadFocus) (buttons[0] ?? this.#overlay.picture).focus({ preventScroll: true });
  }
}
