// Everything on the page is built here, from nodes and never from markup.

// The content security policy sends any assignment of markup through this policy. Only dygraphs
// makes one, for the labels of its axes.
window.trustedTypes?.createPolicy("default", {
  createHTML: (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;"),
});

/** @typedef {Record<string, string | boolean | undefined | (() => void)>} Attributes */

/** @type {(children: Child[]) => Node[]} */
const nodesOf = (children) =>
  children.flatMap((child) => {
    if (Array.isArray(child)) return nodesOf(child);
    if (!child) return [];
    return typeof child === "string" ? new Text(child) : child;
  });

/**
 * @template {HTMLElement | SVGElement} E
 * @param {E} element
 * @param {Attributes} attributes A function is what a click does.
 * @param {Child[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.onclick = value;
    else if (typeof value === "string") setAttribute(element, name, value);
    else if (value) element.setAttribute(name, "");
  }
  for (const node of nodesOf(children)) element.append(node);
  return element;
}

/** @type {(element: HTMLElement | SVGElement, name: string, value: string) => void} */
function setAttribute(element, name, value) {
  // The policy forbids the attribute, but not the object model.
  if (name === "style") element.style.cssText = value;
  else element.setAttribute(name, value);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes | string} [attributes] Text alone is the class.
 * @param {Child[]} children
 */
export function el(tag, attributes = {}, ...children) {
  const named = typeof attributes === "string" ? { class: attributes } : attributes;
  return filled(document.createElement(tag), named, children);
}

/** @type {(tag: keyof SVGElementTagNameMap, attributes: Attributes, ...children: Child[]) => SVGElement} */
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(selector: string) => HTMLElement} */
export function find(selector) {
  const found = document.querySelector(selector);
  if (!(found instanceof HTMLElement)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** An element that makes its own children. `patch` hands it what would have replaced it. */
export class Widget extends HTMLElement {
  /** @param {Widget} fresh */
  become(fresh) {
    this.replaceWith(fresh);
  }
}

/**
 * Gives `parent` those children, and keeps what it can of the present ones, so that a refresh
 * disturbs neither the focus, the selection nor the scrolling.
 * @type {(parent: Element, ...children: Child[]) => void}
 */
export function patch(parent, ...children) {
  const present = [...parent.childNodes];
  const wanted = nodesOf(children);
  for (const surplus of present.slice(wanted.length)) surplus.remove();
  wanted.forEach((fresh, i) => (present[i] ? mend(present[i], fresh) : parent.append(fresh)));
}

/** @type {(node: ChildNode, fresh: Node) => void} */
function mend(node, fresh) {
  if (node.nodeName !== fresh.nodeName) {
    node.replaceWith(fresh);
  } else if (node instanceof Widget) {
    node.become(/** @type {Widget} */ (fresh));
  } else if (node instanceof HTMLElement || node instanceof SVGElement) {
    const model = /** @type {HTMLElement} */ (fresh);
    for (const name of node.getAttributeNames()) {
      if (!model.hasAttribute(name)) node.removeAttribute(name);
    }
    for (const { name, value } of model.attributes) {
      if (node.getAttribute(name) !== value) setAttribute(node, name, value);
    }
    node.onclick = model.onclick;
    patch(node, [...model.childNodes]);
  } else if (node.nodeValue !== fresh.nodeValue) {
    node.nodeValue = fresh.nodeValue;
  }
}
