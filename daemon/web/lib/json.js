// JSON whose 64-bit integers stay whole, and whose names are chosen by strangers.

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** Unguessable, so that no record can pass for a wrapped integer. */
const WRAPPER = crypto.getRandomValues(new Uint32Array(4)).join();

/**
 * As `JSON.parse`, but an integer that a double cannot hold becomes a bigint.
 * @type {(text: string) => any}
 */
export function parse(text) {
  if (!/[:,[]-?\d{16}/.test(text)) return JSON.parse(text);
  const wrapped = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token))
      ? `{"${WRAPPER}":"${token}"}`
      : token,
  );
  return JSON.parse(wrapped, (_, value) => (value?.[WRAPPER] ? BigInt(value[WRAPPER]) : value));
}

/** @type {(value: Value) => string} */
export function stringify(value) {
  if (typeof value === "bigint") return String(value);
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(stringify).join(", ")}]`;
  const members = Object.entries(value).map(([k, v]) => `${JSON.stringify(k)}: ${stringify(v)}`);
  return `{${members.join(", ")}}`;
}

/**
 * A member, which for a field named "constructor" must not be the one that all objects inherit.
 * @template T
 * @param {Record<string, T> | undefined} object
 * @param {string} name
 */
export const own = (object, name) =>
  object && Object.hasOwn(object, name) ? object[name] : undefined;

/** @type {(value: unknown) => value is Numeric} */
export const isNumeric = (value) => typeof value === "number" || typeof value === "bigint";
