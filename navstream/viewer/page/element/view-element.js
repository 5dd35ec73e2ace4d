/** <navstream-view>: its attributes and properties. navstream.d.ts describes them. */

/** @import { Engine, OwnPage, Position } from "../types.js" */

import { numberIn, POSITION_KEYS } from "../basics.js";
import { Stage } from "./stage.js";

export const TAG = "navstream-view";
const PLACE_KEYS = [...POSITION_KEYS, "at"];
const TEXT_ATTRIBUTES = ["src", "alt", "controls"];
const PROPERTIES = [...TEXT_ATTRIBUTES, "autorotate", ...PLACE_KEYS];

/** @param {string} key @param {unknown} given */
const valueFor = (key, given) => (key === "at" ? (given ? String(given) : undefined) : numberIn(given));

/** @param {Engine} engine @param {OwnPage} [page] Where an element is a scene's own page. */
export function defineElement(engine, page) {
  class NavstreamView extends HTMLElement {
    static observedAttributes = PROPERTIES;
    #stage = new Stage(this, engine, page?.element === this ? page : undefined);
    /** The properties that were set since the view last moved by other means. A new `src` keeps them.
     * @type {Position} */
    #given = {};
    #positionOnceGiven = "{}";

    static {
      /** @param {string} name @param {PropertyDescriptor & ThisType<NavstreamView>} accessors */
      const define = (name, accessors) => Object.defineProperty(NavstreamView.prototype, name, accessors);
      for (const key of PLACE_KEYS) {
        define(key, {
          get() {
            return this.#stage.position[key];
          },
          set(value) {
            this.#give(key, value);
          },
        });
      }
      for (const name of TEXT_ATTRIBUTES) {
        define(name, {
          get() {
            return this.getAttribute(name) ?? "";
          },
          set(value) {
            this.setAttribute(name, value ?? "");
          },
        });
      }
    }

    get autorotate() {
      return this.hasAttribute("autorotate");
    }

    set autorotate(isOn) {
      this.toggleAttribute("autorotate", Boolean(isOn));
    }

    connectedCallback() {
      // A property that was set before this script ran hides the real one.
      for (const name of PROPERTIES.filter((name) => Object.hasOwn(this, name))) {
        const value = Reflect.get(this, name);
        Reflect.deleteProperty(this, name);
        Reflect.set(this, name, value);
      }
      this.#stage.connect();
    }

    disconnectedCallback() {
      // An element that is only being moved keeps its scene.
      queueMicrotask(() => this.isConnected || this.#stage.disconnect());
    }

    /** @param {string} name @param {string | null} before @param {string | null} value */
    attributeChangedCallback(name, before, value) {
      if (PLACE_KEYS.includes(name)) {
        this.#give(name, value, true);
      } else if (name === "src" && value !== before) {
        const opening = this.#stage.tour?.arrival ?? { ...this.#attributes, ...this.#stillGiven };
        this.#given = {};
        this.#stage.change(before, opening);
      } else {
        this.#stage.readAttribute(name);
      }
    }

    /** @returns {Position} */
    get #attributes() {
      const entries = PLACE_KEYS.map((key) => [key, valueFor(key, this.getAttribute(key))]);
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    }

    get #stillGiven() {
      return JSON.stringify(this.#stage.position) === this.#positionOnceGiven ? this.#given : {};
    }

    /** @param {string} key @param {unknown} given A value of the wrong kind is ignored. */
    #give(key, given, isAttribute = false) {
      const values = /** @type {Position} */ ({ [key]: valueFor(key, given) });
      if (values[key] === undefined) return;
      this.#given = { ...this.#stillGiven, ...values };
      this.#stage.goTo(values, isAttribute);
      this.#positionOnceGiven = JSON.stringify(this.#stage.position);
    }
  }

  // A page may load the script twice, or the scripts of two sites.
  if (!customElements.get(TAG)) customElements.define(TAG, NavstreamView);
}
