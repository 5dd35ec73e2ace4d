/** Failures. A visitor is told one in plain words. Its details go into the `error` event and the console. */

const USUAL_NOTICE = "This scene could not be loaded.";
export const NOT_SET_UP = "This site is not set up to show the scene.";
export const LOST = "The connection was lost. Trying again…";

export class Problem extends Error {
  /** @param {string} notice For the visitor. @param {string} details For the site's owner. */
  constructor(notice, details = "") {
    super(`${notice} ${details}`.trim());
    this.notice = notice;
  }
}

/** A failure that is likely to pass. */
export class Outage extends Problem {
  /** @param {string} url @param {string} cause */
  constructor(url, cause) {
    super(LOST, `${url} could not be fetched: ${cause}.`);
    this.url = url;
  }
}

/** @param {unknown} thrown */
export const causeOf = (thrown) => (thrown instanceof Error ? thrown.message : String(thrown));

/** @param {unknown} thrown */
export const asProblem = (thrown) =>
  thrown instanceof Problem ? thrown : new Problem(USUAL_NOTICE, causeOf(thrown));
