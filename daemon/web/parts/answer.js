// An answer, and all that it says of how good it is.

import { el } from "../lib/dom.js";
import { percent, plain, plural, span } from "../lib/format.js";
import { isNumeric, own } from "../lib/json.js";
import { chart } from "./chart.js";
import { notice } from "./pieces.js";
import { plotsOf } from "./series.js";
import { answerTable } from "./table.js";
import { isRanking, valueView } from "./values.js";

const MOST_FIGURES = 8;
const MOST_CHARTS = 6;

/** @type {(answer: Answer) => Child} */
export function caveats({ covered, warnings }) {
  if (covered.complete && warnings.length === 0) return null;
  const title = covered.complete
    ? "Read this answer with care"
    : "Incomplete: some records that the question includes are missing";
  const items = warnings.map(({ code, message }) =>
    el("li", {}, el("code", {}, code), " ", plain(message)),
  );
  return notice("warn", title, items.length > 0 && el("ul", {}, items));
}

/** @type {(answer: Answer) => boolean} */
const hasEstimates = ({ rows, bounds }) =>
  bounds.some((row) => Object.keys(row).length > 0) ||
  rows.some((row) =>
    Object.values(row).some((cell) => isRanking(cell) && cell.some((e) => e.low !== e.high)),
  );

/**
 * Where it came from, and what it covers.
 * @type {(answer: Answer, ...more: Child[]) => HTMLElement}
 */
export function provenance(answer, ...more) {
  const { source, covered, confidence, fraction } = answer;
  const facts = source !== "catalog" && [
    hasEstimates(answer) && `ranges at ${Number((100 * confidence).toFixed(4))}% confidence`,
    fraction !== undefined && `a sample of ${percent(fraction)}`,
    source && `from ${plain(source)}`,
    covered.rows === undefined
      ? span(covered.from, covered.to)
      : `the last ${plural(covered.rows, "record")}`,
  ];
  const items = [...(facts || []), ...more].map((fact) => fact && el("span", {}, fact));
  return el("footer", "provenance", items);
}

/**
 * One row of aggregates, in large type; null for any other answer.
 * @type {(answer: Answer) => HTMLElement | null}
 */
export function figures({ columns, rows, bounds }) {
  if (rows.length !== 1 || columns.length > MOST_FIGURES) return null;
  const values = columns.map(({ name }) => own(rows[0], name) ?? null);
  const fits = (/** @type {Value} */ v) => v === null || isNumeric(v) || isRanking(v);
  if (!columns.every(({ method }) => method) || !values.every(fits)) return null;
  const items = columns.map(({ name, source }, i) =>
    el(
      "div",
      isRanking(values[i]) ? "wide" : "figure",
      el("dt", {}, el("bdi", "name", plain(name)), source && el("small", {}, `from ${source}`)),
      el("dd", {}, valueView(values[i], own(bounds[0], name), true)),
    ),
  );
  return el("dl", "figures", items);
}

/**
 * Null unless the answer is a series.
 * @type {(answer: Answer) => HTMLElement | null}
 */
export function charts(answer) {
  const plots = plotsOf(answer).slice(0, MOST_CHARTS);
  if (plots.length === 0) return null;
  return el("div", "charts", ...plots.map((plot) => chart(plot, answer.confidence)));
}

/**
 * How many rows to draw at a time.
 * @type {(answer: Answer) => number}
 */
export const pageSize = ({ columns }) => Math.max(10, Math.min(200, (4000 / columns.length) | 0));

/**
 * @param {Answer} answer
 * @param {{limit: number, onMore?: () => void, tookMs?: number}} options
 */
export function answerView(answer, { limit, onMore, tookMs }) {
  if (answer.message) return [notice("good", plain(answer.message)), caveats(answer)];
  const { length } = answer.rows;
  const rows = length > 0 ? answerTable(answer, limit) : el("p", "nothing", "No rows.");
  const count = `${length > limit ? `the first ${limit} of ` : ""}${plural(length, "row")}`;
  const footer = provenance(
    answer,
    tookMs !== undefined && `${Math.round(tookMs)} ms`,
    count,
    length > limit && onMore && el("button", { class: "link", onclick: onMore }, "Show more"),
  );
  const body = [el("div", {}, charts(answer)), figures(answer) ?? rows];
  return [el("div", {}, caveats(answer)), el("section", "card answer", body, footer)];
}
