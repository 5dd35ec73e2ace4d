/** The position in the page's address, such as `#yaw=70&pitch=10&fov=90`. */

/** @import { Position } from "./types.js" */

const PAUSE_MS = 400; // Safari refuses more than 100 changes in 30 seconds

export class Address {
  #known = location.hash;
  #pending = "";
  #timer = 0;
  #start;

  /** @param {Position} start @param {(position: Position) => void} onChange Called when someone else changes it. */
  constructor(start, onChange) {
    this.#start = start;
    addEventListener("hashchange", () => {
      this.#known = location.hash;
      this.#pending = "";
      onChange(this.position);
    });
  }

  /** A number that is missing or unreadable is that of the start. */
  get position() {
    const given = new URLSearchParams(location.hash.slice(1));
    const entries = Object.entries(this.#start).map(([key, usual]) => {
      const value = Number(given.get(key)?.trim() || Number.NaN);
      return [key, Number.isFinite(value) ? value : usual];
    });
    return Object.fromEntries(entries);
  }

  /** @param {Position} position @param {boolean} atOnce Otherwise it may be written a little later. */
  write(position, atOnce) {
    const shown = Object.entries(position).filter(([key, value]) => key !== "focus" || value);
    this.#pending = `#${shown.map(([key, value]) => `${key}=${Number(value.toFixed(3))}`).join("&")}`;
    if (atOnce) this.#flush();
    else this.#timer ||= setTimeout(() => this.#flush(), PAUSE_MS);
  }

  #flush() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    // If the address is not as we left it, its event is on the way.
    if (!this.#pending || this.#pending === location.hash || this.#known !== location.hash) return;
    try {
      history.replaceState(null, "", this.#pending);
      this.#known = location.hash;
    } catch {
      this.#timer = setTimeout(() => this.#flush(), PAUSE_MS);
    }
  }
}
