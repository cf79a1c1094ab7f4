// The standing queries and the alerts that are firing, for a screen that nobody sits at.

import { Failure, asFailure, attempt, query } from "../lib/api.js";
import { el, patch } from "../lib/dom.js";
import { plain } from "../lib/format.js";
import { link, queryLink } from "../lib/links.js";
import { poll } from "../lib/poll.js";
import { onStatus, someStatus } from "../lib/pulse.js";
import { hasKeyword, quoted } from "../lib/sql.js";
import { caveats, charts, figures, provenance } from "../parts/answer.js";
import { badge, copyLink, failureView, notice } from "../parts/pieces.js";
import { answerTable } from "../parts/table.js";
import { vitals } from "./streams.js";

const EVERY_MS = 2000;
const MOST_PANELS = 24;
const MOST_ROWS = 6;
const MOST_POINTS = 5000;
/** One row more than fits shows that there are more. */
const FEW = `LIMIT ${MOST_ROWS + 1}`;

/**
 * The statement that reads what is most worth showing of a query: all of a series, the largest
 * groups, or the newest rows.
 * @type {(name: string, sql: string, signal: AbortSignal) => Promise<string>}
 */
async function readerOf(name, sql, signal) {
  const all = `SELECT * FROM ${quoted(name)}`;
  const { columns } = await query(`${all} LIMIT 0`, signal);
  const measure = columns.find((column) => column.method);
  if (measure && columns[0].name === "_time") return `${all} LIMIT ${MOST_POINTS + 1}`;
  if (hasKeyword(sql, "ORDER")) return `${all} ${FEW}`;
  const ordered = `${all} ORDER BY ${measure ? quoted(measure.name) : "_time"} DESC ${FEW}`;
  const trial = await attempt(ordered, signal);
  if (trial instanceof Failure && trial.isPassing) throw trial;
  return trial instanceof Failure ? `${all} ${FEW}` : ordered;
}

/**
 * That a filter has let its oldest rows go takes nothing from its newest.
 * @type {(answer: Answer) => Answer}
 */
function ofNewest(answer) {
  const { rows, warnings, covered } = answer;
  const isOnlyCapped = warnings.length === 1 && warnings[0].message.startsWith("the filter holds");
  if (!isOnlyCapped || rows.length <= MOST_ROWS) return answer;
  return { ...answer, warnings: [], covered: { ...covered, complete: true } };
}

/** @type {(name: string, result: Answer | Failure, isFiring: boolean) => HTMLElement} */
function panel(name, result, isFiring) {
  const href = link("query", { sql: `SELECT * FROM ${quoted(name)} LIMIT 10000`, live: "1" });
  const title = el("h2", {}, el("a", { href }, plain(name)));
  const header = el("header", {}, title, isFiring && badge("bad", "firing"));
  if (result instanceof Failure) return el("section", "card panel", header, failureView(result));

  const { length } = result.rows;
  const series = length <= MOST_POINTS && charts(result);
  const rows = length > 0 ? answerTable(result, MOST_ROWS) : el("p", "nothing", "No rows yet.");
  const isCut = !series && length > MOST_ROWS;
  // The panel's title is the source.
  const footer = provenance({ ...result, source: "" }, isCut && "more rows not shown");
  const body = el("div", "body", series || figures(result) || rows);
  const kind = `card panel ${series ? "series" : ""} ${isFiring ? "firing" : ""}`;
  return el("section", kind, header, body, caveats(result), footer);
}

/**
 * A link for each query, which puts it on the wall or takes it off.
 * @type {(names: string[], shown: string[]) => Child}
 */
const chooser = (names, shown) =>
  names.map((name) => {
    const isOn = shown.includes(name);
    const next = isOn ? shown.filter((each) => each !== name) : [...shown, name];
    const href = link(
      "wall",
      next.map((each) => ["show", each]),
    );
    return el("a", { class: "button", href, "aria-current": isOn && "true" }, plain(name));
  });

function invitation() {
  const href = queryLink("CREATE QUERY traffic AS\nSELECT count(*) FROM logs LAST 1h EVERY 1m");
  const offer = el("p", {}, "Each one gets a panel here. ", el("a", { href }, "Make the first."));
  return notice("info", "There are no standing queries yet", offer);
}

function toggleFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else document.documentElement.requestFullscreen();
}

/** @type {View} */
export function wallPage(root, params, signal) {
  const [top, panels, choices] = [el("div"), el("div", "panels"), el("div", "chips")];
  const fullScreen = el("button", { "data-key": "f", onclick: toggleFullScreen }, "Full screen");
  const actions = el("div", "actions", copyLink(), document.fullscreenEnabled && fullScreen);
  root.append(top, panels, el("footer", "heading", choices, actions));
  onStatus(signal, (status) => patch(top, vitals(status)));

  /** @type {Map<string, string>} By a query's name and text, since it may be replaced. */
  const readers = new Map();

  /** @type {(name: string, sql: string | undefined, signal: AbortSignal) => Promise<Answer>} */
  async function read(name, sql, visible) {
    if (sql === undefined) return query(`SELECT * FROM ${quoted(name)} ${FEW}`, visible);
    const key = `${name} ${sql}`;
    const reader = readers.get(key) ?? (await readerOf(name, sql, visible));
    if (readers.size > 4 * MOST_PANELS) readers.clear();
    readers.set(key, reader);
    const answer = await query(reader, visible);
    return reader.endsWith(`_time DESC ${FEW}`) ? ofNewest(answer) : answer;
  }

  poll(EVERY_MS, signal, async (visible) => {
    const listing = await attempt("SHOW QUERIES", visible);
    if (listing instanceof Failure) {
      if (!listing.isUnreachable) patch(panels, failureView(listing));
      return;
    }
    const texts = new Map(listing.rows.map((row) => [String(row.name), String(row.sql)]));
    const asked = params.has("show") ? params.getAll("show") : [...texts.keys()];
    const shown = asked.slice(0, MOST_PANELS);
    const { alerts = {} } = await someStatus(visible);
    const firing = Object.keys(alerts).filter((name) => alerts[name].firing > 0);

    const drawn = [];
    // One at a time, so that a wall never takes more than one of the daemon's threads.
    for (const name of new Set([...firing.slice(0, MOST_PANELS), ...shown])) {
      const result = await read(name, texts.get(name), visible).catch(asFailure);
      if (result instanceof Failure && result.isUnreachable) return;
      drawn.push(panel(name, result, firing.includes(name)));
    }
    patch(panels, drawn.length > 0 ? drawn : invitation());
    patch(choices, chooser([...texts.keys()], shown));
  });
}
