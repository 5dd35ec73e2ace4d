/** An element's state, as its page and its visitor are told it. */

/** @import { Overlay } from "../controls/overlay.js" */
/** @import { OwnPage, State } from "../types.js" */

import { LOST, Problem } from "../problems.js";

export class Status {
  /** @type {Problem | undefined} */
  #problem;
  #isStalled = false;
  #element;
  #overlay;
  #page;

  /** @param {HTMLElement} element @param {Overlay} overlay @param {OwnPage} [page] */
  constructor(element, overlay, page) {
    this.#element = element;
    this.#overlay = overlay;
    this.#page = page;
  }

  /** The visitor is told of a silent server long before the page gives up on it. @param {boolean} isStalled */
  setStalled(isStalled) {
    this.#isStalled = isStalled;
    this.#showNotice();
  }

  /** An element that names no scene has no state. @param {State | undefined} state */
  show(state) {
    const [element, problem] = [this.#element, state instanceof Problem ? state : undefined];
    const [before, name] = [element.dataset.state, state instanceof Problem ? "error" : state];
    if (problem && problem !== this.#problem) console.warn(`navstream: ${problem.message}`);
    this.#problem = problem;
    if (name) element.dataset.state = name;
    else delete element.dataset.state;
    this.#showNotice();
    if (!name || name === before) return;
    this.#page?.showState(name);
    if (problem) element.dispatchEvent(new ErrorEvent(name, { message: problem.message, error: problem }));
    if (name === "ready") element.dispatchEvent(new Event(name));
  }

  #showNotice() {
    const isKeptWaiting = this.#isStalled && this.#element.dataset.state === "loading";
    this.#overlay.showProblem(this.#problem?.notice ?? (isKeptWaiting ? LOST : ""));
  }
}
