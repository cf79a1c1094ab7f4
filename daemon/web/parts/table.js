import { el } from "../lib/dom.js";
import { plain } from "../lib/format.js";
import { isNumeric, own } from "../lib/json.js";
import { valueView } from "./values.js";

/** @typedef {{head: Child, numeric?: boolean}} Heading */

/** @type {(headings: Heading[], rows: Child[][]) => HTMLElement} */
export function table(headings, rows) {
  const align = (/** @type {number} */ i) => (headings[i].numeric ? "numeric" : undefined);
  const heads = headings.map(({ head }, i) => el("th", { class: align(i) }, head));
  const line = (/** @type {Child[]} */ cells) =>
    el("tr", {}, ...cells.map((cell, i) => el("td", { class: align(i) }, cell)));
  const head = el("thead", {}, el("tr", {}, heads));
  return el("div", "scroller", el("table", {}, head, el("tbody", {}, rows.map(line))));
}

/** @type {(...heads: string[]) => Heading[]} */
export const texts = (...heads) => heads.map((head) => ({ head }));

/** @type {(...heads: string[]) => Heading[]} */
export const numbers = (...heads) => heads.map((head) => ({ head, numeric: true }));

/**
 * The answer's first `limit` rows.
 * @type {(answer: Answer, limit: number) => HTMLElement}
 */
export function answerTable({ columns, rows, bounds }, limit) {
  const shown = rows.slice(0, limit);
  const headings = columns.map(({ name, method, source }) => {
    const how = [method !== "exact" && method, source && `from ${source}`].filter(Boolean);
    return {
      head: [el("bdi", "name", plain(name)), how.length > 0 && el("small", {}, how.join(" "))],
      numeric: Boolean(method) && shown.some((row) => isNumeric(own(row, name))),
    };
  });
  const cells = shown.map((row, i) =>
    columns.map(({ name, method }) =>
      valueView(own(row, name) ?? null, own(bounds[i], name), Boolean(method)),
    ),
  );
  return table(headings, cells);
}
