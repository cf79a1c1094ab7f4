// Questions to start from, about the fields that a stream really has.

import { quoted } from "../lib/sql.js";

/** @typedef {{title: string, sql: string}} Example */

/** @type {(type: Value) => boolean} */
export const isNumberType = (type) => /^((integer|double)(, |$))+$/.test(String(type));

/**
 * @param {string} stream
 * @param {Row[]} fields As DESCRIBE gives them.
 * @returns {Example[]}
 */
export function examples(stream, fields) {
  /** @type {(liked: RegExp, fits: (distinct: number, field: Row) => boolean) => string | undefined} */
  const pick = (liked, fits) => {
    const names = fields.filter((f) => fits(Number(f.distinct), f)).map((f) => String(f.field));
    const name = names.find((each) => liked.test(each)) ?? names[0];
    return name && quoted(name);
  };
  const isText = (/** @type {Row} */ f) => f.type === "text" && !/time|date/i.test(String(f.field));
  const who = pick(/^(ip|user|client)/i, (distinct, field) => distinct > 1 && isText(field));
  const what = pick(/path|url|message/i, (distinct, field) => distinct > 1 && isText(field));
  const kind = pick(/status|level|severity/i, (distinct) => distinct > 1 && distinct <= 20);
  const amount = pick(/latency|duration|_ms/i, (n, field) => n > 20 && isNumberType(field.type));

  const from = `FROM ${quoted(stream)}`;
  const series = `${from} LAST 5 MINUTES EVERY 10 SECONDS`;
  /** @type {[string, string | undefined][]} */
  const all = [
    ["Newest records", `SELECT _time, * ${from} ORDER BY _time DESC LIMIT 100`],
    ["Traffic", `SELECT count(*) AS records\n${series}`],
    [`Distinct ${who}`, who && `SELECT count(DISTINCT ${who}) AS different\n${series}`],
    [`Top ${what}`, what && `SELECT top_k(${what}, 10) AS commonest ${from} LAST 1 HOUR`],
    [`By ${kind}`, kind && `SELECT ${kind}, count(*) AS records\n${series}\nGROUP BY ${kind}`],
    [
      `Percentiles of ${amount}`,
      amount && `SELECT median(${amount}) AS p50, quantile(${amount}, 0.99) AS p99\n${series}`,
    ],
    [
      "A standing query",
      `CREATE QUERY hourly AS\nSELECT count(*) AS records ${from} LAST 1 DAY EVERY 1 HOUR`,
    ],
    [
      "An alert on silence",
      `CREATE ALERT silence AS\nSELECT count(*) AS n ${from} LAST 5 MINUTES HAVING n = 0`,
    ],
  ];
  return all.flatMap(([title, sql]) => (sql ? [{ title, sql }] : []));
}
