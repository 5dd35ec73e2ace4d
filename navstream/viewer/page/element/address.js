/** The position in the page's address, such as `#yaw=70&pitch=10&fov=90`. */

/** @import { Position } from "../types.js" */

import { atOf, positionIn } from "../basics.js";

const PAUSE_MS = 400; // Safari refuses more than 100 changes in 30 seconds
/** The numbers that are left out while they have these values. @type {Position} */
const UNSAID = { focus: 0, aperture: 0, zoom: 1, panx: 0, pany: 0 };

export class Address {
  #known = location.hash;
  #pending = "";
  #timer = 0;

  /** @param {(position: Position) => void} onChange Called at once, and when someone else changes it. */
  follow(onChange) {
    const read = () => {
      this.#known = location.hash;
      this.#pending = "";
      onChange(positionIn(location.hash.slice(1)));
    };
    addEventListener("hashchange", read);
    read();
  }

  /** @param {Position} position @param {boolean} atOnce Otherwise it may be written a little later. */
  write(position, atOnce) {
    const keys = Object.keys(position).filter((key) => key !== "at");
    const rounded = keys.map((key) => ({ key, value: Number(position[key].toFixed(3)) }));
    const shown = rounded.filter(({ key, value }) => value !== UNSAID[key]);
    this.#pending = `#${[atOf(position) ?? [], shown.map(({ key, value }) => `${key}=${value}`)].flat().join("&")}`;
    if (atOnce) this.#flush();
    else this.#timer ||= setTimeout(() => this.#flush(), PAUSE_MS);
  }

  #flush() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    // If the address is not as we left it, its event is on the way.
    if (!this.#pending || this.#pending === location.hash || this.#known !== location.hash) return;
    try {
      history.replaceState(null, "", new URL(this.#pending, location.href));
      this.#known = location.hash;
    } catch {
      this.#timer = setTimeout(() => this.#flush(), PAUSE_MS);
    }
  }
}
