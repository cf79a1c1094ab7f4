// Small things that many pages have.

import { el, svg } from "../lib/dom.js";
import { plain } from "../lib/format.js";
import { tokens } from "../lib/sql.js";
import { digits } from "./values.js";

/** @import { Failure } from "../lib/api.js" */

/** @type {(tone: "good" | "info" | "warn" | "bad", title: string, ...body: Child[]) => HTMLElement} */
export const notice = (tone, title, ...body) =>
  el(
    "div",
    { class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" },
    el("strong", {}, title),
    body,
  );

/** @type {(failure: Failure) => HTMLElement} */
export const failureView = ({ message, hint }) =>
  notice("bad", plain(message), hint && el("p", {}, plain(hint)));

/** @type {(title: Child, ...body: Child[]) => HTMLElement} */
export const card = (title, ...body) =>
  el("section", "card", el("header", {}, el("h2", {}, title)), body);

/** @type {(tone: "good" | "warn" | "bad" | "", text: string) => HTMLElement} */
export const badge = (tone, text) => el("span", `badge ${tone}`, text);

/** @type {(label: string, value: Child, ...below: Child[]) => HTMLElement} */
export const tile = (label, value, ...below) =>
  el("section", "card tile", el("h2", {}, label), el("p", "value", value), below);

/**
 * A count that ought to be zero.
 * @type {(n: number, tone?: "warn" | "bad") => HTMLElement}
 */
export const mishaps = (n, tone = "warn") => el("span", n > 0 ? `${tone}-text` : "null", digits(n));

/** @type {(share: number) => HTMLElement} */
export const meter = (share) =>
  el("span", "meter", el("span", { style: `width: ${Math.min(100, 100 * share) || 0}%` }));

/** @type {(values: number[]) => SVGElement} */
export function sparkline(values) {
  const series = values.length > 1 ? values : [values[0] ?? 0, values[0] ?? 0];
  const most = 1.15 * Math.max(1, ...series);
  const line = series.map((v, i) => `${(100 * i) / (series.length - 1)},${29 - (26 * v) / most}`);
  return svg(
    "svg",
    { class: "spark", viewBox: "0 0 100 30", preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("polygon", { points: `0,30 ${line.join(" ")} 100,30` }),
    svg("polyline", { points: line.join(" ") }),
  );
}

/**
 * @param {string} sql
 * @param {number} [errorAt] The index of the token to mark, in UTF-16 units.
 */
export const highlighted = (sql, errorAt = -1) =>
  tokens(sql).map(({ kind, text, start }) => {
    if (start <= errorAt && errorAt < start + text.length) return el("mark", {}, text);
    return kind === "sign" || kind === "word" ? text : el("span", `sql-${kind}`, text);
  });

/** @type {(sql: string) => HTMLElement} */
export const sqlView = (sql) => el("code", "sql", highlighted(plain(sql)));

/** @type {(label: string, text: () => string) => HTMLElement} */
export function copyButton(label, text) {
  const button = el("button", { type: "button" }, label);
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text());
    } catch {
      // Only a page from localhost or over TLS has a clipboard.
      prompt("Copy this:", text());
      return;
    }
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = label), 1500);
  });
  return button;
}

export const copyLink = () => copyButton("Copy link", () => location.href);

/** @type {(title: Child, ...tools: Child[]) => HTMLElement} */
export const heading = (title, ...tools) =>
  el("header", "heading", el("h1", {}, title), el("div", "actions", tools));
