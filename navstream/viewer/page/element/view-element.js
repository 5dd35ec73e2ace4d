/** <navstream-view>: its attributes and properties. navstream.d.ts describes them. */

/** @import { Engine, OwnPage } from "../types.js" */

import { numberIn } from "../basics.js";
import { POSITION_KEYS, Stage } from "./stage.js";

export const TAG = "navstream-view";
const TEXT_ATTRIBUTES = ["src", "alt", "controls"];
const PROPERTIES = [...TEXT_ATTRIBUTES, "autorotate", ...POSITION_KEYS];

/** @param {Engine} engine @param {OwnPage} [page] Where an element is a scene's own page. */
export function defineElement(engine, page) {
  class NavstreamView extends HTMLElement {
    static observedAttributes = PROPERTIES;
    #stage = new Stage(this, engine, page?.element === this ? page : undefined);

    static {
      /** @param {string} name @param {PropertyDescriptor & ThisType<NavstreamView>} accessors */
      const define = (name, accessors) => Object.defineProperty(NavstreamView.prototype, name, accessors);
      for (const key of POSITION_KEYS) {
        define(key, {
          get() {
            return this.#stage.position[key];
          },
          set(value) {
            this.#goTo(key, value);
          },
        });
      }
      for (const name of TEXT_ATTRIBUTES) {
        define(name, {
          get() {
            return this.getAttribute(name) ?? "";
          },
          set(value) {
            this.setAttribute(name, value);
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
        this.#goTo(name, value);
      } else if (name === "src" && value !== before) {
        this.#stage.change(before !== null);
        for (const key of POSITION_KEYS) this.#goTo(key, this.getAttribute(key));
      } else {
        this.#stage.readAttribute(name);
      }
    }

    /** @param {string} key @param {unknown} given Anything but a number is ignored. */
    #goTo(key, given) {
      const value = numberIn(given);
      if (value !== undefined) this.#stage.goTo({ [key]: value });
    }
  }

  // A page may load the script twice, or the scripts of two sites.
  if (!customElements.get(TAG)) customElements.define(TAG, NavstreamView);
}
