// Elements are made here and nowhere else. No markup is ever parsed, so a name is always text.

/** @typedef {Node | string | false | null | undefined | { readonly [index: number]: Child, length: number }} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: never) => unknown)>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : String(value));
  }
  return show(element, children);
}

/** @type {(child: Child) => (Node | string)[]} */
const flat = (child) =>
  !child ? [] : typeof child === 'string' || child instanceof Node ? [child] : Array.from(child).flatMap(flat);

/**
 * Replaces what is in `element`. Children may be nested lists; `false`, `null` and `undefined` are left out.
 * @type {<E extends Element>(element: E, ...children: Child[]) => E}
 */
export const show = (element, ...children) => {
  element.replaceChildren(...flat(children));
  return element;
};

/** @type {<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, attributes?: Attributes, ...children: Child[]) => HTMLElementTagNameMap[Tag]} */
export const h = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: keyof SVGElementTagNameMap, attributes?: Attributes, ...children: Child[]) => SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** An element that index.html has. */
export const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
