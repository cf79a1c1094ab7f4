// How the values of a numeric field are spread.

import { Failure, attempt } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { compact, range, rounded } from "../lib/format.js";
import { quoted } from "../lib/sql.js";
import { valueView } from "./values.js";

const BINS = 28;
const QUANTILES = { p1: 0.01, p50: 0.5, p90: 0.9, p99: 0.99 };

/**
 * @typedef {{start: number, width: number, last: number, counts: Answer}} Histogram
 * @typedef {{quantiles: Answer, histogram?: Histogram}} Distribution
 */

/**
 * The bins reach from the first percentile to the last, or a few outliers would squeeze all else
 * into one. Those at the ends take what lies beyond.
 * @param {string} stream
 * @param {Row} field As DESCRIBE gives it.
 * @param {AbortSignal} signal
 * @returns {Promise<Distribution | undefined>} Nothing if the daemon no longer knows.
 */
export async function askDistribution(stream, field, signal) {
  const [name, from] = [quoted(String(field.field)), `FROM ${quoted(stream)}`];
  const calls = Object.entries(QUANTILES).map(([as, q]) => `quantile(${name}, ${q}) AS ${as}`);
  const quantiles = await attempt(`SELECT ${calls.join(", ")} ${from}`, signal);
  if (quantiles instanceof Failure) return undefined;

  const { p1: start, p99: end } = quantiles.rows[0];
  if (typeof start !== "number" || typeof end !== "number" || end <= start) return { quantiles };
  const width = (field.type === "integer" ? Math.ceil : Number)((end - start) / BINS);
  const last = Math.min(BINS, Math.floor((end - start) / width + 0.5));
  const bin = `greatest(0, least(${last}, floor((${name} - (${start})) / ${width})))`;
  // An alias of its own could hide the field.
  const [key, count] = field.field === "bin" || field.field === "n" ? ["b", "c"] : ["bin", "n"];
  const counts = await attempt(
    `SELECT ${bin} AS ${key}, count(*) AS ${count} ${from} WHERE ${name} IS NOT NULL GROUP BY 1`,
    signal,
  );
  if (counts instanceof Failure) return { quantiles };
  return { quantiles, histogram: { start, width, last, counts } };
}

/** @type {(histogram: Histogram) => Child} */
function histogramView({ start, width, last, counts }) {
  const [key, count] = counts.columns.map(({ name }) => name);
  const most = Math.max(1, ...counts.rows.map((row) => Number(row[count])));
  const edge = (/** @type {number} */ bin) => rounded(start + bin * width);
  const isSampled = counts.source === "sample";
  const bars = Array.from({ length: last + 1 }, (_, bin) => {
    const i = counts.rows.findIndex((row) => row[key] === bin);
    const n = Number(counts.rows[i]?.[count] ?? 0);
    const bounds = counts.bounds[i]?.[count];
    const amount = bounds ? range(bounds) : i < 0 && isSampled ? "none in the sample" : n;
    let values = `${edge(bin)} up to ${edge(bin + 1)}`;
    if (bin === 0) values = `below ${edge(1)}`;
    if (bin === last) values = `${edge(bin)} and above`;
    const bar = el("span", { style: `height: ${n > 0 ? Math.max(2, (100 * n) / most) : 0}%` });
    return el("span", { title: `${values}: ${amount}` }, bar);
  });
  const axis = [
    compact(start),
    isSampled ? "from a sample" : "",
    `${compact(start + last * width)}+`,
  ];
  return [
    el("div", { class: "histogram", role: "img", "aria-label": "A histogram" }, bars),
    el("div", "axis", ...axis.map((label) => el("span", {}, label))),
  ];
}

/** @type {(distribution: Distribution) => Child} */
export function distributionView({ quantiles: { rows, bounds }, histogram }) {
  const figure = (/** @type {string} */ name) =>
    el(
      "div",
      {},
      el("dt", {}, name),
      el("dd", {}, valueView(rows[0][name], bounds[0][name], true)),
    );
  const figures = el("dl", "quantiles", ["p50", "p90", "p99"].map(figure));
  return el("div", "distribution", histogram && histogramView(histogram), figures);
}
