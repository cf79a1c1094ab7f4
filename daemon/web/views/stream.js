// One stream: its traffic, and what its fields hold.

import { Failure, attempt } from "../lib/api.js";
import { el, patch } from "../lib/dom.js";
import { compact, plain, plural, rate, size } from "../lib/format.js";
import { own } from "../lib/json.js";
import { link, queryLink } from "../lib/links.js";
import { poll } from "../lib/poll.js";
import { onStatus, rates } from "../lib/pulse.js";
import { literal, quoted } from "../lib/sql.js";
import { caveats, charts, provenance } from "../parts/answer.js";
import { askDistribution, distributionView } from "../parts/distribution.js";
import { isNumberType } from "../parts/examples.js";
import { badge, failureView, heading, mishaps, sparkline, tile } from "../parts/pieces.js";
import { isRanking, ranking, valueView } from "../parts/values.js";

/** @import { Distribution } from "../parts/distribution.js" */

const TRAFFIC_EVERY_MS = 5000;
const FIELDS_EVERY_MS = 10_000;
const MOST_FIELDS = 72;
/** With no more values than this, the commonest say more than a histogram. */
const FEW_VALUES = 12;

/** @type {(field: Row) => boolean} */
const isSpread = ({ type, distinct }) => isNumberType(type) && Number(distinct) > FEW_VALUES;

/**
 * @param {string} stream
 * @param {Row} field
 * @param {Record<string, Bounds>} bounds
 * @param {Distribution} [distribution]
 */
function fieldCard(stream, field, bounds, distribution) {
  const name = String(field.field);
  const recordsWith = (/** @type {Value} */ value) =>
    value instanceof Object
      ? undefined
      : queryLink(
          `SELECT _time, * FROM ${quoted(stream)}\nWHERE ${quoted(name)} = ${literal(value)}\n` +
            "ORDER BY _time DESC LIMIT 100",
        );
  /** @type {(label: string, value: Value, bounds?: Bounds) => Child} */
  const fact = (label, value, of) =>
    value !== null && el("div", {}, el("dt", {}, label), el("dd", {}, valueView(value, of)));
  const facts = [
    fact("distinct", field.distinct, bounds.distinct),
    fact("values", field.count, bounds.count),
    isNumberType(field.type) && [fact("min", field.min), fact("max", field.max)],
  ];
  const top = isRanking(field.top)
    ? ranking(field.top, recordsWith)
    : el("p", "nothing", "No summary is kept of this field.");
  return el(
    "section",
    "card field",
    el(
      "header",
      {},
      el("h3", "name", plain(name)),
      field.type !== null && badge("", `${field.type}`),
    ),
    el("dl", "facts", facts),
    distribution && distributionView(distribution),
    top,
  );
}

/** @type {(root: HTMLElement, stream: string, signal: AbortSignal) => void} */
function showFields(root, stream, signal) {
  const search = el("input", {
    type: "search",
    placeholder: "Find a field",
    "aria-label": "Field",
  });
  const body = el("div", "stack");
  root.append(el("header", "heading", el("h2", {}, "Fields"), search), body);

  /** @type {Answer | undefined} */
  let described;
  /** @type {Map<Value, Distribution | undefined>} */
  const distributions = new Map();
  const matching = () =>
    (described?.rows ?? [])
      .map((field, i) => ({ field, bounds: described?.bounds[i] ?? {} }))
      .filter(({ field }) => `${field.field}`.toLowerCase().includes(search.value.toLowerCase()))
      .sort((a, b) => Number(isSpread(b.field)) - Number(isSpread(a.field)));

  function draw() {
    if (!described) return;
    const all = matching();
    const cards = all
      .slice(0, MOST_FIELDS)
      .map(({ field, bounds }) => fieldCard(stream, field, bounds, distributions.get(field.field)));
    const shown = all.length > MOST_FIELDS ? `the first ${MOST_FIELDS} of ` : "";
    const footer = provenance(described, shown + plural(all.length, "field"));
    patch(body, caveats(described), el("div", "fields", cards), footer);
  }

  search.addEventListener("input", draw);
  poll(FIELDS_EVERY_MS, signal, async (shown) => {
    const result = await attempt(`DESCRIBE ${quoted(stream)}`, shown);
    if (result instanceof Failure && result.isUnreachable) return;
    described = result instanceof Failure ? undefined : result;
    if (result instanceof Failure) patch(body, failureView(result));
    // The name may be a query's or a set's, which have other columns.
    if (described?.columns[0].name !== "field") described = undefined;
    draw();
    for (const { field } of matching().slice(0, MOST_FIELDS)) {
      if (!isSpread(field)) continue;
      distributions.set(field.field, await askDistribution(stream, field, shown));
      draw();
    }
  });
}

/** @type {(name: string, stream: StreamStatus) => Child} */
function streamTiles(name, stream) {
  const { records, dropped, memory } = stream;
  const [malformed, late, badTimes] = [stream.malformed, stream.late, stream.bad_time].map(compact);
  const flaws = `${malformed} malformed, ${late} late, ${badTimes} with bad times`;
  return [
    tile("Records a second", rate(stream.rate), sparkline(rates(name))),
    tile("Records", compact(records), el("small", {}, flaws)),
    tile("Dropped", mishaps(dropped, "bad"), el("small", {}, "on their way in")),
    tile("Memory", size(memory), el("small", {}, "with its standing queries")),
  ];
}

/** @type {View} */
export function streamPage(root, params, signal) {
  const name = params.get("name") ?? "";
  const from = `FROM ${quoted(name)}`;
  const newest = queryLink(`SELECT _time, * ${from} ORDER BY _time DESC LIMIT 100`);
  const [tiles, traffic] = [el("div", "tiles"), el("section", "card")];
  root.append(
    heading(
      el("span", "name", plain(name)),
      el("a", { class: "button", href: newest }, "Newest records"),
      el("a", { class: "button", href: link("tail", { name }) }, "Tail"),
    ),
    tiles,
    traffic,
  );

  onStatus(signal, ({ streams }) => {
    const stream = own(streams, name);
    patch(tiles, stream && streamTiles(name, stream));
  });
  poll(TRAFFIC_EVERY_MS, signal, async (shown) => {
    const sql = `SELECT count(*) AS "records in 10 s" ${from} LAST 5 MINUTES EVERY 10 SECONDS`;
    const result = await attempt(sql, shown);
    if (!(result instanceof Failure)) patch(traffic, charts(result), caveats(result));
    else if (!result.isUnreachable) patch(traffic);
  });
  showFields(root, name, signal);
}
