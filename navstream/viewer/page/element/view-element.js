/** <navstream-view>: its attributes and properties. navstream.d.ts describes them. */

/** @import { Engine, OwnPage, Position } from "../types.js" */

import { numberIn } from "../basics.js";
import { Stage } from "./stage.js";

export const TAG = "navstream-view";
const POSITION_KEYS = ["x", "y", "focus", "aperture", "zoom", "panx", "pany", "yaw", "pitch", "fov"];
const TEXT_ATTRIBUTES = ["src", "alt", "controls"];
const PROPERTIES = [...TEXT_ATTRIBUTES, "autorotate", ...POSITION_KEYS];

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
      for (const key of POSITION_KEYS) {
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
      if (POSITION_KEYS.includes(name)) {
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
      const entries = POSITION_KEYS.map((key) => [key, numberIn(this.getAttribute(key))]);
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    }

    get #stillGiven() {
      return JSON.stringify(this.#stage.position) === this.#positionOnceGiven ? this.#given : {};
    }

    /** @param {string} key @param {unknown} given Anything but a number is ignored. */
    #give(key, given, isAttribute = false) {
      const value = numberIn(given);
      if (value === undefined) return;
      this.#given = { ...this.#stillGiven, [key]: value };
      this.#stage.goTo({ [key]: value }, isAttribute);
      this.#positionOnceGiven = JSON.stringify(this.#stage.position);
    }
  }

  // A page may load the script twice, or the scripts of two sites.
  if (!customElements.get(TAG)) customElements.define(TAG, NavstreamView);
}
