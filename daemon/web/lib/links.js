// All that a page shows is named after the "#" of its address, which a browser sends to no server.

/** @typedef {Record<string, string> | string[][]} Params */

/** @type {(page: string, params?: Params) => string} */
export function link(page, params = {}) {
  const query = new URLSearchParams(params).toString();
  return `#/${page}${query && "?"}${query}`;
}

/** @type {(sql: string) => string} */
export const queryLink = (sql) => link("query", { sql });

/** The address of the page that is drawn. */
let drawn = "";

/** What the address names, which the caller is about to draw. */
export function arrive() {
  drawn = location.hash;
  const [, page = "", query = ""] = /^#\/([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return { page, params: new URLSearchParams(query) };
}

/**
 * Makes the address say what the page has come to show, without drawing the page again.
 * @type {(address: string, step?: "new" | "same") => void}
 */
export function record(address, step = "same") {
  // If the address has changed, the user has left, and the event that says so is on its way.
  if (address === drawn || location.hash !== drawn) return;
  if (step === "new") history.pushState(null, "", address);
  else history.replaceState(null, "", address);
  drawn = location.hash;
}
