// The query box.

import { Failure, attempt } from "../lib/api.js";
import { el, patch } from "../lib/dom.js";
import { plain } from "../lib/format.js";
import { link, record } from "../lib/links.js";
import { poll, unlessAborted } from "../lib/poll.js";
import { someStatus } from "../lib/pulse.js";
import { onlyReads, quoted } from "../lib/sql.js";
import { answerView, pageSize } from "../parts/answer.js";
import { Editor } from "../parts/editor.js";
import { examples } from "../parts/examples.js";
import { copyLink, failureView, notice, sqlView } from "../parts/pieces.js";

const LIVE_EVERY_MS = 2000;

/** What was in the box when the user left the page. */
let draft = "";

class QueryPage {
  #editor = new Editor(() => this.#run());
  #live = el("input", { type: "checkbox" });
  #examples = el("div", { class: "chips", role: "group", "aria-label": "Examples" });
  /** Stays above the result: what was done to make the question answerable. */
  #done = el("div");
  #result = el("div", "stack result");
  #pages = 1;
  /** Ends the statement that is running or repeating. */
  #running = new AbortController();
  #signal;

  /**
   * @param {HTMLElement} root
   * @param {URLSearchParams} params
   * @param {AbortSignal} signal
   */
  constructor(root, params, signal) {
    this.#signal = signal;
    const run = el("button", { class: "primary", onclick: () => this.#run() }, "Run");
    const bar = el(
      "div",
      "actions",
      run,
      el("small", "shortcut", el("kbd", {}, "Ctrl"), " ", el("kbd", {}, "Enter")),
      el("label", "switch", this.#live, "Live"),
      copyLink(),
    );
    root.append(el("section", "card ask", this.#editor.element, bar));
    root.append(this.#examples, this.#done, this.#result);

    this.#live.checked = params.has("live");
    this.#live.addEventListener("change", () => {
      if (onlyReads(this.#editor.text)) this.#run();
      else this.#running.abort();
    });
    signal.addEventListener("abort", () => {
      draft = this.#editor.text;
      this.#running.abort();
    });
    this.#open(params.get("sql") ?? draft, "same");
    this.#offerExamples().catch(unlessAborted);
  }

  /**
   * For a statement that the user did not write, which may come from anybody's link.
   * @param {string} sql
   * @param {"new" | "same"} step
   */
  #open(sql, step) {
    this.#editor.text = sql;
    if (onlyReads(sql)) return this.#run(step);
    this.#restart();
    const advice = el("p", {}, "Read it, and press Run if you want it.");
    patch(
      this.#result,
      sql.trim() && notice("info", "This statement may change something", advice),
    );
  }

  #restart() {
    this.#running.abort();
    this.#running = new AbortController();
    this.#pages = 1;
    patch(this.#done);
    this.#result.removeAttribute("aria-busy");
    return this.#running.signal;
  }

  /** @param {"new" | "same"} step Whether it makes a step in the browser's history. */
  #run(step = "new") {
    const sql = this.#editor.text;
    if (!sql.trim()) return;
    const signal = this.#restart();
    const isLive = this.#live.checked && onlyReads(sql);
    record(link("query", isLive ? { sql, live: "1" } : { sql }), step);
    this.#editor.mark();
    this.#result.setAttribute("aria-busy", "true");
    if (isLive) poll(LIVE_EVERY_MS, signal, (shown) => this.#ask(sql, shown));
    else this.#ask(sql, signal).catch(unlessAborted);
  }

  /**
   * @param {string} sql
   * @param {AbortSignal} signal
   */
  async #ask(sql, signal) {
    const start = performance.now();
    const result = await attempt(sql, signal);
    const tookMs = performance.now() - start;
    this.#result.removeAttribute("aria-busy");
    if (result instanceof Failure) return this.#refuse(sql, result);
    const draw = () => {
      const limit = this.#pages * pageSize(result);
      patch(this.#result, answerView(result, { limit, onMore, tookMs }));
    };
    const onMore = () => {
      ++this.#pages;
      draw();
    };
    draw();
  }

  /**
   * @param {string} sql
   * @param {Failure} failure
   */
  #refuse(sql, failure) {
    if (!failure.isPassing) this.#running.abort();
    if (sql === this.#editor.text) this.#editor.mark(failure.position);
    const { code, message, hint } = failure;
    if (code !== "not_covered" || !hint?.startsWith("CREATE QUERY ")) {
      return patch(this.#result, failureView(failure));
    }
    const onclick = () => this.#register(sql, hint).catch(unlessAborted);
    const offer = [
      el("p", {}, `${plain(message)}. A standing query would answer it from now on:`),
      el("p", {}, sqlView(hint)),
      el("button", { class: "primary", onclick }, "Create this standing query"),
    ];
    patch(this.#result, notice("warn", "Nothing that weir has kept can answer this", offer));
  }

  /**
   * @param {string} question
   * @param {string} statement
   */
  async #register(question, statement) {
    patch(this.#result);
    const result = await attempt(statement, this.#signal);
    if (result instanceof Failure) return patch(this.#result, failureView(result));
    this.#editor.text = question;
    this.#run();
    patch(this.#done, notice("good", plain(result.message ?? "")));
  }

  async #offerExamples() {
    const { streams } = await someStatus(this.#signal);
    const busiest = Object.keys(streams).sort((a, b) => streams[b].records - streams[a].records);
    const stream = busiest[0] ?? "logs";
    const fields = await attempt(`DESCRIBE ${quoted(stream)}`, this.#signal);
    const buttons = examples(stream, fields instanceof Failure ? [] : fields.rows).map(
      ({ title, sql }) => el("button", { onclick: () => this.#open(sql, "new") }, plain(title)),
    );
    patch(this.#examples, el("small", {}, "Try"), buttons);
  }
}

/** @type {View} */
export const queryPage = (root, params, signal) => void new QueryPage(root, params, signal);
