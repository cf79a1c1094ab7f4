// Numbers, sizes and times, for people. All times are in UTC, as they are in SQL.

import { stringify } from "./json.js";

const MOST_CHARACTERS = 2000;
/** Control characters other than tab and newline, and those that reorder the text around them. */
const UNSEEN = /(?![\t\n])[\p{Cc}\p{Bidi_Control}]/gu;

const compactly = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @type {(numbers: number[]) => number} */
export const sum = (numbers) => numbers.reduce((total, n) => total + n, 0);

/** @type {(n: Numeric) => string} */
export const compact = (n) => compactly.format(n);

/** @type {(perSecond: number) => string} */
export const rate = (perSecond) =>
  compact(perSecond < 10 ? Math.round(perSecond * 10) / 10 : Math.round(perSecond));

/** @type {(share: number) => string} */
export const percent = (share) => `${Number((100 * share).toPrecision(3))}%`;

/** @type {(n: number, noun: string) => string} */
export const plural = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/**
 * At least six digits, and all that come before the point.
 * @type {(n: Numeric, round?: (n: number) => number) => string}
 */
export function rounded(n, round = Math.round) {
  if (typeof n === "bigint" || Number.isInteger(n) || Math.abs(n) < 1e-15) return String(n);
  const scale = 10 ** Math.max(0, 5 - Math.floor(Math.log10(Math.abs(n))));
  return String(round(Number((n * scale).toPrecision(15))) / scale);
}

/**
 * Rounded outwards, so that it is never narrower than the daemon said.
 * @type {(bounds: Bounds) => string}
 */
export function range([low, high]) {
  const from = low === null ? null : rounded(low, Math.floor);
  const to = high === null ? null : rounded(high, Math.ceil);
  if (from === null) return to === null ? "unbounded" : `at most ${to}`;
  return to === null ? `at least ${from}` : `${from} to ${to}`;
}

/** @type {(bytes: number) => string} */
export function size(bytes) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  const amount = bytes / 1024 ** power;
  return `${Number(amount.toFixed(amount < 100 ? 1 : 0))} ${units[power]}`;
}

/** @type {(seconds: number) => string} */
export function duration(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 2 * 3600) return `${Math.round(seconds / 60)} min`;
  if (seconds < 2 * 86_400) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86_400)} days`;
}

/** @type {(time: string | number) => string} */
export const stamp = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");

/** @type {(time: string | number) => string} */
export const clock = (time) => stamp(time).slice(11);

/** @type {(from: string, to: string) => string} */
export function span(from, to) {
  const isToday = (/** @type {string} */ time) => time.startsWith(stamp(Date.now()).slice(0, 10));
  const show = isToday(from) && isToday(to) ? clock : stamp;
  return `${show(from)} to ${show(to)} UTC`;
}

/** @type {(value: Value) => string} */
export function spelling(value) {
  if (value === null) return "NULL";
  return typeof value === "string" ? value : stringify(value);
}

/**
 * A value as text that can neither hide anything nor swamp the page.
 * @type {(value: Value) => string}
 */
export function plain(value) {
  const text = spelling(value);
  const more = text.length - MOST_CHARACTERS;
  const clipped = more > 0 ? `${text.slice(0, MOST_CHARACTERS)}… (${more} more)` : text;
  return clipped.replace(UNSEEN, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
