// All that has been registered, and the memory that each takes.

import { Failure, attempt } from "../lib/api.js";
import { el, patch } from "../lib/dom.js";
import { percent, plain, size } from "../lib/format.js";
import { own } from "../lib/json.js";
import { link, queryLink } from "../lib/links.js";
import { poll } from "../lib/poll.js";
import { someStatus } from "../lib/pulse.js";
import { quoted } from "../lib/sql.js";
import { caveats } from "../parts/answer.js";
import { badge, card, failureView, meter, sqlView } from "../parts/pieces.js";
import { numbers, table, texts } from "../parts/table.js";
import { valueView } from "../parts/values.js";

/** @import { Heading } from "../parts/table.js" */

const EVERY_MS = 3000;

/**
 * @typedef {object} Kind
 * @property {string} title
 * @property {string} keyword As after CREATE.
 * @property {string} show The statement that lists them.
 * @property {Heading[]} headings Of the cells between the name and the memory.
 * @property {(row: Row, status: Status) => Child[]} cells
 * @property {(name: string) => string} [open] Where its name leads. One that has this can be tailed.
 * @property {string} [none] What to say if there are none; without it, nothing is said.
 */

/** @type {(name: string) => string} */
const read = (name) =>
  link("query", { sql: `SELECT * FROM ${quoted(name)} LIMIT 1000`, live: "1" });

/** @type {(alert: Row, status?: AlertStatus) => Child} */
function alertState({ firing, pending }, status) {
  const error = status?.error;
  if (!firing && !pending && !error) return badge("", "not firing");
  return [
    error && [badge("bad", "cannot be judged"), valueView(error)],
    Boolean(firing) && badge("bad", `${firing} firing`),
    Boolean(pending) && badge("warn", `${pending} pending`),
  ];
}

/** @type {Kind[]} */
const KINDS = [
  {
    title: "Alerts",
    keyword: "ALERT",
    show: "SHOW ALERTS",
    headings: [...texts("State", "Statement", "Sink"), ...numbers("Fired")],
    cells: (row, { alerts }) => {
      const status = own(alerts, String(row.name));
      const sink = row.sink !== null && plain(row.sink);
      return [
        alertState(row, status),
        sqlView(`${row.sql}`),
        sink,
        status && valueView(status.fired),
      ];
    },
    open: read,
    none: "CREATE ALERT makes one, which fires while its SELECT gives rows.",
  },
  {
    title: "Standing queries",
    keyword: "QUERY",
    show: "SHOW QUERIES",
    headings: texts("Statement"),
    cells: (row) => [sqlView(`${row.sql}`)],
    open: read,
    none: "CREATE QUERY makes one, which is kept up to date as records arrive.",
  },
  {
    title: "Derived streams",
    keyword: "STREAM",
    show: "SHOW STREAMS",
    headings: texts("Statement"),
    cells: (row) => [sqlView(`${row.sql}`)],
    open: (name) => link("stream", { name }),
  },
  {
    title: "Sets",
    keyword: "SET",
    show: "SHOW SETS",
    headings: [...texts("Method"), ...numbers("Keys", "Capacity", "False positives")],
    cells: (row) => [
      plain(row.method),
      valueView(row.keys),
      row.capacity !== null && valueView(row.capacity),
      percent(Number(Number(row.fp_rate).toFixed(9))),
    ],
    none: "CREATE SET makes one, for tests such as ip IN SET blocked.",
  },
  {
    title: "Matchers",
    keyword: "MATCHER",
    show: "SHOW MATCHERS",
    headings: numbers("Subscriptions"),
    cells: (row) => [valueView(row.subscriptions)],
  },
];

/** @type {(kind: Kind, answer: Answer, status: Status) => Child} */
function kindCard({ title, keyword, headings, cells, open, none }, answer, status) {
  // A stream that is not derived has no statement.
  const all = answer.rows.filter((row) => row.sql !== null);
  if (all.length === 0) return none && card(title, el("p", "nothing", `None yet. ${none}`));
  const most = Math.max(...all.map((row) => Number(row.memory_bytes)));
  const rows = all.map((row) => {
    const [name, bytes] = [String(row.name), Number(row.memory_bytes)];
    const actions = [
      open && el("a", { href: link("tail", { name }) }, "Tail"),
      el("a", { href: queryLink(`DROP ${keyword} ${quoted(name)}`) }, "Drop…"),
    ];
    return [
      el(open ? "a" : "span", { class: "name", href: open?.(name) }, plain(name)),
      ...cells(row, status),
      el("span", "memory", all.length > 1 && meter(bytes / most), el("span", {}, size(bytes))),
      el("span", "row-actions", actions),
    ];
  });
  const columns = [...texts("Name"), ...headings, ...numbers("Memory", "")];
  return card(title, table(columns, rows), caveats(answer));
}

/** @type {View} */
export function standingPage(root, _, signal) {
  for (const kind of KINDS) {
    const place = root.appendChild(el("div", "standing"));
    poll(EVERY_MS, signal, async (shown) => {
      const status = await someStatus(shown);
      const result = await attempt(kind.show, shown);
      if (!(result instanceof Failure)) patch(place, kindCard(kind, result, status));
      else if (!result.isUnreachable) patch(place, card(kind.title, failureView(result)));
    });
  }
}
