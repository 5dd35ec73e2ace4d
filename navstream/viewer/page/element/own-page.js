/** A scene's own page: one element that fills the window, and keeps its position in the address. */

/** @import { Engine } from "../types.js" */

import { numberIn } from "../basics.js";
import { addStyle } from "../controls/dom.js";
import { Address } from "./address.js";
import { pageBudget } from "./crowd.js";
import PAGE_STYLE from "./own-page.css" with { type: "text" };
import { defineElement, TAG } from "./view-element.js";

/** @param {Pick<Engine, "openSource" | "kinds">} engine @param {boolean} opensPanel On a window that has room for it. */
export function showOwnPage(engine, opensPanel) {
  if (customElements.get(TAG)) return; // a request that had stalled has ended after all
  const element = /** @type {HTMLElement} */ (/** @type {unknown} */ (document.querySelector(TAG)));
  const query = new URLSearchParams(location.search);
  const memoryMib = numberIn(query.get("memory")) ?? -1;
  if (memoryMib >= 0) pageBudget.limitBytes = memoryMib * 2 ** 20;
  // The script's address is right on every host, even where the page's own has lost its last slash.
  const [folder, index] = [element.dataset.folder, element.dataset.index].map(
    (path) => path && new URL(path, import.meta.url).href,
  );
  const address = new Address();
  addStyle(document, PAGE_STYLE);
  document.getElementById("message")?.remove();
  if (query.get("controls") === "0") element.setAttribute("controls", "none");
  // Few visitors open the panel, so it is a script of its own.
  const [scriptUrl, loadPanel] = [import.meta.url, () => import(new URL("panel.js", import.meta.url).href)];
  defineElement(
    { ...engine, scriptUrl, loadPanel },
    {
      element,
      canvas: /** @type {HTMLCanvasElement} */ (document.getElementById("view")),
      record: JSON.parse(document.getElementById("record")?.textContent ?? ""),
      folder: folder ?? "",
      index,
      prefetches: query.get("prefetch") !== "0",
      opensPanel: opensPanel && matchMedia("(min-width: 940px) and (min-height: 560px)").matches,
      follow: (onChange) => address.follow(onChange),
      showPosition(position, isStill, isWaiting) {
        address.write(position, isStill);
        document.body.classList.toggle("waiting", isWaiting);
      },
      showState(state) {
        document.body.dataset.state = state;
      },
    },
  );
}
