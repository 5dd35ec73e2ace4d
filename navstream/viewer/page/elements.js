/** The page's elements, and its state. */

/** @template {HTMLElement} T @param {string} id @param {new () => T} kind */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no #${id}.`);
  return found;
}

/** Text that has not changed is left alone, so a screen reader does not repeat it. @param {string} id @param {string} text */
export function setText(id, text) {
  const found = element(id, HTMLElement);
  if (found.textContent !== text) found.textContent = text;
}

/** @param {"loading" | "ready" | Error} state */
export function setState(state) {
  const isError = state instanceof Error;
  document.body.dataset.state = isError ? "error" : state;
  setText("message", isError ? state.message : "");
}
