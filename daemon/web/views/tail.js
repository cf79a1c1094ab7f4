// The events of one stream, standing query or alert, as they come.

import { Failure, asFailure, attempt, subscribe } from "../lib/api.js";
import { el, patch } from "../lib/dom.js";
import { clock, plain, plural, spelling } from "../lib/format.js";
import { own } from "../lib/json.js";
import { link, record } from "../lib/links.js";
import { sleep, unlessAborted, whileVisible } from "../lib/poll.js";
import { someStatus } from "../lib/pulse.js";
import { answerView, pageSize } from "../parts/answer.js";
import { badge, copyLink, failureView } from "../parts/pieces.js";
import { valueView } from "../parts/values.js";

const MOST_LINES = 100;
const MOST_FIELDS = 40;
const DRAW_EVERY_MS = 250;
const RETRY_MS = 2000;

/** @typedef {{time: number, note?: string} & Partial<AlertEvent>} Entry */

/** @type {(row: Row, text: string) => boolean} */
const mentions = (row, text) =>
  Object.entries(row).some(([k, v]) => `${k}=${spelling(v)}`.toLowerCase().includes(text));

/** @type {(entry: Entry) => HTMLElement} */
function lineView({ time, note, row = {}, state, bounds, uncertain }) {
  const fields = Object.entries(row);
  const pairs = fields.slice(0, MOST_FIELDS).map(([name, value]) => {
    const tone = typeof value === "string" ? "" : "sql-number";
    const range = own(bounds, name);
    const shown = range ? valueView(value, range) : el("bdi", tone, plain(value));
    return [el("bdi", "key", `${plain(name)}=`), shown, " "];
  });
  return el(
    "li",
    note ? "gap" : "",
    el("time", { title: "When it reached this page, in UTC" }, clock(time)),
    el(
      "span",
      {},
      note,
      state && [badge(state === "firing" ? "bad" : "good", state), " "],
      uncertain && [badge("warn", "uncertain"), " "],
      pairs,
      fields.length > MOST_FIELDS && `and ${plural(fields.length - MOST_FIELDS, "more field")}`,
    ),
  );
}

class TailPage {
  #names = el("select", { "aria-label": "What to follow" });
  #find = el("input", { type: "search", placeholder: "Only lines with…", "aria-label": "Filter" });
  #pause = el("button", { "data-key": "p", onclick: () => this.#togglePause() }, "Pause");
  #summary = el("div", "summary");
  #notice = el("div");
  #answer = el("div", "stack");
  #lines = el("ol", "card lines");
  #following = new AbortController();
  /** @type {Entry[]} Those not drawn yet, oldest first. */
  #waiting = [];
  #counts = { received: 0, missed: 0 };
  #isLive = false;
  #isPaused = false;
  #hasBegun = false;
  /** @type {number | undefined} */
  #drawing;

  /**
   * @param {HTMLElement} root
   * @param {URLSearchParams} params
   * @param {AbortSignal} signal
   */
  constructor(root, params, signal) {
    const bar = el("div", "actions", this.#names, this.#find, this.#pause, copyLink());
    root.append(el("header", "heading", bar, this.#summary));
    root.append(this.#notice, this.#answer, this.#lines);
    this.#find.value = params.get("find") ?? "";
    this.#names.addEventListener("change", () => this.#begin());
    this.#find.addEventListener("input", () => this.#clear());
    signal.addEventListener("abort", () => this.#following.abort());
    this.#offerNames(params.get("name"), signal).catch(unlessAborted);
  }

  /**
   * @param {string | null} wanted
   * @param {AbortSignal} signal
   */
  async #offerNames(wanted, signal) {
    const { streams, alerts = {} } = await someStatus(signal);
    const queries = await attempt("SHOW QUERIES", signal);
    const groups = {
      Streams: Object.keys(streams).sort((a, b) => streams[b].records - streams[a].records),
      Queries: queries instanceof Failure ? [] : queries.rows.map((row) => String(row.name)),
      Alerts: Object.keys(alerts),
    };
    const name = wanted ?? groups.Streams[0] ?? "logs";
    if (!Object.values(groups).flat().includes(name)) groups.Streams.push(name);
    const option = (/** @type {string} */ value) => el("option", { value }, plain(value));
    const lists = Object.entries(groups).filter(([, names]) => names.length > 0);
    patch(this.#names, ...lists.map(([label, all]) => el("optgroup", { label }, all.map(option))));
    this.#names.value = name;
    this.#begin();
  }

  #clear() {
    const [name, find] = [this.#names.value, this.#find.value];
    record(link("tail", find ? { name, find } : { name }));
    this.#waiting = [];
    patch(this.#lines);
  }

  #begin() {
    this.#clear();
    patch(this.#answer);
    this.#counts = { received: 0, missed: 0 };
    this.#isPaused = this.#hasBegun = false;
    this.#restart();
  }

  #togglePause() {
    this.#isPaused = !this.#isPaused;
    this.#restart();
  }

  /** A tail that nobody reads, being paused or hidden, costs the daemon nothing. */
  #restart() {
    this.#following.abort();
    this.#following = new AbortController();
    this.#isLive = false;
    this.#pause.textContent = this.#isPaused ? "Resume" : "Pause";
    this.#draw();
    if (!this.#isPaused) whileVisible(this.#following.signal, (shown) => this.#follow(shown));
  }

  /** @param {AbortSignal} signal */
  async #follow(signal) {
    const listener = {
      begin: () => {
        if (this.#hasBegun) this.#add({ note: "What came while not following is not shown." });
        this.#isLive = this.#hasBegun = true;
        patch(this.#notice);
        this.#draw();
      },
      receive: (/** @type {FeedEvent} */ event) => this.#receive(event),
    };
    for (;;) {
      const failure = await subscribe(this.#names.value, signal, listener).catch(asFailure);
      this.#isLive = false;
      this.#draw();
      patch(this.#notice, !failure.isPassing && failureView(failure));
      // The name may come back, as a stream does with its first record.
      await sleep(RETRY_MS, signal);
    }
  }

  /** @param {FeedEvent} event */
  #receive(event) {
    if (event.event === "answer") {
      patch(this.#answer, answerView(event, { limit: pageSize(event) }));
    } else if (event.event === "gap") {
      this.#counts.missed += event.missed;
      const note = event.missed
        ? `${plural(event.missed, "event")} came too fast for this page.`
        : "The cluster's nodes have changed, and events may have been missed.";
      this.#add({ note });
    } else if (event.event !== "error") {
      const find = this.#find.value.toLowerCase();
      ++this.#counts.received;
      if (!find || mentions(event.row, find)) this.#add(event);
    }
    this.#drawing ??= setTimeout(() => this.#draw(), DRAW_EVERY_MS);
  }

  /** @param {Omit<Entry, "time">} entry */
  #add(entry) {
    if (this.#waiting.length >= 2 * MOST_LINES) this.#waiting.splice(0, MOST_LINES);
    this.#waiting.push({ ...entry, time: Date.now() });
  }

  #draw() {
    clearTimeout(this.#drawing);
    this.#drawing = undefined;
    this.#lines.prepend(...this.#waiting.splice(0).slice(-MOST_LINES).reverse().map(lineView));
    for (const old of [...this.#lines.children].slice(MOST_LINES)) old.remove();
    const hasAnswers = this.#answer.hasChildNodes();
    this.#lines.hidden = hasAnswers;

    const { received, missed } = this.#counts;
    const newest = received > MOST_LINES ? `, the newest ${MOST_LINES} shown` : "";
    patch(
      this.#summary,
      !hasAnswers && el("small", {}, plural(received, "event") + newest),
      missed > 0 && badge("warn", `${missed.toLocaleString("en")} missed`),
      this.#isLive ? badge("good", "following") : badge("", this.#isPaused ? "paused" : "waiting"),
    );
  }
}

/** @type {View} */
export const tailPage = (root, params, signal) => void new TailPage(root, params, signal);
