// One value, with what is known of how good it is.

import { el } from "../lib/dom.js";
import { plain, range, rounded } from "../lib/format.js";
import { isNumeric } from "../lib/json.js";

/**
 * Sets the thousands apart by spacing alone, so that what is copied is the number itself.
 * @type {(number: Numeric | string) => HTMLElement}
 */
export function digits(number) {
  const parts = String(number).split(/((?<![\d.])\d{5,})/);
  const inThrees = (/** @type {string} */ whole) =>
    whole.split(/(?=(?:\d{3})+$)/).map((three, i) => (i ? el("span", "three", three) : three));
  return el("span", "digits", ...parts.map((part, i) => (i % 2 ? inThrees(part) : part)));
}

/** @type {(value: Value) => value is Ranked[]} */
export const isRanking = (value) =>
  Array.isArray(value) &&
  value.length > 0 &&
  value.every((entry) => entry instanceof Object && "value" in entry && "count" in entry);

/**
 * @param {Value} value
 * @param {Bounds} [bounds] Those of an estimate.
 * @param {boolean} [isComputed] Whether its last digits are of no interest.
 * @returns {HTMLElement}
 */
export function valueView(value, bounds, isComputed = false) {
  if (isRanking(value)) return ranking(value);
  let shown = el("bdi", value === null ? "null" : "text", plain(value));
  if (isNumeric(value)) {
    shown = digits(isComputed || bounds ? rounded(value) : value);
    if (shown.textContent !== String(value)) shown.title = String(value);
  }
  if (!bounds) return shown;
  return el("span", "estimate", el("span", "about", shown), " ", rangeView(bounds));
}

/** @type {(bounds: Bounds) => HTMLElement} */
const rangeView = (bounds) => el("span", "range", digits(range(bounds)));

/** @type {(low?: Numeric | null, high?: Numeric | null) => Bounds | undefined} */
const boundsOf = (low = null, high = null) => (low === high ? undefined : [low, high]);

/**
 * A bar for each entry. Its paler end is the part that is not certain.
 * @param {Ranked[]} entries
 * @param {(value: Value) => string | undefined} [linkOf]
 */
export function ranking(entries, linkOf) {
  const most = Math.max(...entries.map(({ count, high }) => Number(high ?? count)));
  const width = (/** @type {Numeric} */ n) => `width: ${(100 * Number(n)) / most || 0}%`;
  const items = entries.map(({ value, count, low, high, before, before_low, before_high }) => {
    const [text, href] = [plain(value), linkOf?.(value)];
    const was = before !== undefined && valueView(before, boundsOf(before_low, before_high), true);
    return el(
      "li",
      {},
      el("span", { class: "bar", style: width(high ?? count) }),
      el("span", { class: "bar", style: width(low ?? count) }),
      el(href ? "a" : "span", { class: "label", href, title: text }, el("bdi", {}, text)),
      was && el("span", "before", "from ", was),
      valueView(count, boundsOf(low, high), true),
    );
  });
  return el("ol", "ranking", items);
}
