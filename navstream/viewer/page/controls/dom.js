/** Build elements from parts. No text is ever parsed as markup, and a strict security policy allows it all. */

const SVG = "http://www.w3.org/2000/svg";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** A button or a link that shows a drawing. @template {"a" | "button"} Tag
 * @param {Tag} tag @param {string} id @param {string} label @param {string} outline In a square of 20 units. */
export function icon(tag, id, label, outline) {
  const [drawing, path] = ["svg", "path"].map((name) => document.createElementNS(SVG, name));
  drawing.setAttribute("viewBox", "0 0 20 20");
  path.setAttribute("d", outline);
  drawing.append(path);
  return make(tag, { id, class: "glass icon", title: label, "aria-label": label }, drawing);
}

/** Text that has not changed is left alone, so a screen reader does not repeat it. @param {Node} node @param {string} text */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** By their rules. All elements share them. @type {Map<string, CSSStyleSheet>} */
const sheets = new Map();

/** @param {Document | ShadowRoot} root @param {string} rules */
export function addStyle(root, rules) {
  if (root.adoptedStyleSheets) {
    const sheet = sheets.get(rules) ?? new CSSStyleSheet();
    if (!sheets.has(rules)) sheet.replaceSync(rules);
    sheets.set(rules, sheet);
    root.adoptedStyleSheets = [...new Set([...root.adoptedStyleSheets, sheet])];
  } else {
    (root instanceof Document ? root.head : root).append(make("style", {}, rules));
  }
}

export const prefersStillness = () => matchMedia("(prefers-reduced-motion: reduce)").matches;
