// All that a page shows is named after the "#" of its address, which a browser sends to no server.

/** @typedef {Record<string, string> | string[][]} Params */

/** @type {(page: string, params?: Params) => string} */
export function link(page, params = {}) {
  const query = new URLSearchParams(params).toString();
  return `#/${page}${query && "?"}${query}`;
}

/** @type {(sql: string) => string} */
export const queryLink = (sql) => link("query", { sql });

export function here() {
  const [, page = "", query = ""] = /^#\/([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return { page, params: new URLSearchParams(query) };
}

/**
 * Makes the address say what the page has come to show, without drawing the page again.
 * @type {(address: string, step?: "new" | "same") => void}
 */
export function record(address, step = "same") {
  if (address === location.hash) return;
  if (step === "new") history.pushState(null, "", address);
  else history.replaceState(null, "", address);
}
