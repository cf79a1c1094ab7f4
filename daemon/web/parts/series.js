// From the rows of an answer with EVERY to lines that can be drawn.

import { plain, sum } from "../lib/format.js";
import { isNumeric, own, stringify } from "../lib/json.js";

const MOST_LINES = 8;
const MOST_STEPS = 10_000;

/**
 * @typedef {{value: Numeric, bounds?: Bounds}} Point
 * @typedef {{label: string, points: Map<number, Point>}} Line Its points are by time.
 * @typedef {object} Plot
 * @property {string} name The column's.
 * @property {number[]} times The start of every step.
 * @property {Set<number>} partial The steps of which the answer covers only a part.
 * @property {Line[]} lines The largest groups.
 * @property {number} groups How many there are in all.
 */

/** @type {(line: Line) => number} */
const weight = ({ points }) => sum([...points.values()].map((p) => Math.abs(Number(p.value))));

/**
 * Includes the steps that have no row, so that a line breaks there rather than bridges them.
 * @param {number[]} all
 */
function stepsOf(all) {
  const seen = [...new Set(all)].sort((a, b) => a - b);
  const step = seen.slice(1).reduce((least, t, i) => Math.min(least, t - seen[i]), Infinity);
  const length = (seen[seen.length - 1] - seen[0]) / step + 1;
  const isRegular =
    length > 1 && length <= MOST_STEPS && seen.every((time) => time % step === seen[0] % step);
  return { step, times: isRegular ? Array.from({ length }, (_, i) => seen[0] + i * step) : seen };
}

/**
 * A plot for each numeric aggregate, or none if the answer is not a series.
 * @type {(answer: Answer) => Plot[]}
 */
export function plotsOf({ columns, rows, bounds, covered }) {
  const timeOf = rows.map((row) => Date.parse(String(row._time)));
  if (rows.length === 0 || timeOf.some(Number.isNaN)) return [];
  const { times, step } = stepsOf(timeOf);
  const [from, to] = [Date.parse(covered.from), Date.parse(covered.to)];
  const partial = new Set(times.filter((time) => time < from || time + step > to + 1));

  const isTime = (/** @type {string} */ name) => rows.every((row) => row[name] === row._time);
  const keys = columns.filter(({ name, method }) => !method && !isTime(name));
  const groupOf = rows.map((row) => keys.map(({ name }) => own(row, name) ?? null));
  const identities = groupOf.map(stringify);
  // As when a key was grouped by but not selected. One point would hide the others.
  if (new Set(identities.map((each, i) => timeOf[i] + each)).size < rows.length) return [];

  const plots = columns
    .filter(({ method }) => method)
    .map(({ name }) => {
      /** @type {Map<string, Line>} */
      const groups = new Map();
      rows.forEach((row, i) => {
        const value = own(row, name);
        if (!isNumeric(value)) return;
        const label = groupOf[i].map(plain).join(", ");
        const line = groups.get(identities[i]) ?? { label, points: new Map() };
        line.points.set(timeOf[i], { value, bounds: own(bounds[i], name) });
        groups.set(identities[i], line);
      });
      // In the order of their names, so that colours stay put as the ranking changes.
      const lines = [...groups.values()]
        .sort((a, b) => weight(b) - weight(a))
        .slice(0, MOST_LINES)
        .sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
      return { name, times, partial, lines, groups: groups.size };
    });
  return plots.filter(({ lines }) => lines.length > 0);
}
