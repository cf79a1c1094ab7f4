// The little that the console knows of SQL: how to quote, and where a token ends.

const words = (/** @type {string} */ text) => new Set(text.trim().split(/\s+/));

/** Those that can mean something else in the place of a name, and so are quoted there. */
const KEYWORDS = words(`
  ago alert alerts and as asc between by case cast create decay desc describe distinct drop else end
  ending every exists explain false for from group half_life having if ilike in insert interval into
  is last like limit matcher matchers not null nulls offset or order per percent queries query regexp
  replace rows sample select set sets show stream streams then timestamp to true values when where
  with second seconds minute minutes hour hours day days`);

const TOKEN = new RegExp(
  [
    /(?<comment>--.*|\/\*[^]*?(?:\*\/|$))/,
    /(?<text>'(?:[^']|'')*'?)/,
    /(?<name>"(?:[^"]|"")*"?|`[^`]*`?)/,
    /(?<number>\d[\w.]*)/,
    /(?<call>[\p{L}_]\w*(?=\())/u,
    /(?<word>[\p{L}_$][\p{L}\p{N}_.]*)/u,
    /\s+|[^]/,
  ]
    .map((part) => part.source)
    .join("|"),
  "gu",
);

/** @type {(sql: string) => {kind: string, text: string, start: number}[]} */
export const tokens = (sql) =>
  [...sql.matchAll(TOKEN)].map(({ 0: text, index, groups = {} }) => {
    const kind = Object.keys(groups).find((name) => groups[name]) ?? "sign";
    return { kind: KEYWORDS.has(text.toLowerCase()) ? "keyword" : kind, text, start: index };
  });

/** @type {(name: string) => string} */
export const quoted = (name) =>
  /^[a-z_]\w*$/i.test(name) && !KEYWORDS.has(name.toLowerCase())
    ? name
    : `"${name.replaceAll('"', '""')}"`;

/** @type {(value: Value) => string} */
export const literal = (value) =>
  typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : String(value);

/**
 * Whether it is sure to change nothing. One that starts with a comment is not trusted, since to
 * skip that is to guess where the daemon would end it.
 * @type {(sql: string) => boolean}
 */
export const onlyReads = (sql) => /^[ \t\r\n]*(SELECT|SHOW|DESCRIBE|EXPLAIN)[ \t\r\n]/i.test(sql);

/** @type {(sql: string, keyword: string) => boolean} */
export const hasKeyword = (sql, keyword) =>
  tokens(sql).some((token) => token.kind === "keyword" && token.text.toUpperCase() === keyword);
