// What the browser remembers. It may refuse, and then all lasts only as long as the page.

/** @type {Map<string, string | null>} */
const held = new Map();

/** @type {(name: string) => string | null} */
export function recall(name) {
  try {
    return held.get(name) ?? sessionStorage.getItem(name) ?? localStorage.getItem(name);
  } catch {
    return null;
  }
}

/**
 * @param {string} name
 * @param {string | null} value Null forgets it.
 * @param {"tab" | "browser"} scope
 */
export function remember(name, value, scope) {
  held.set(name, value);
  try {
    sessionStorage.removeItem(name);
    localStorage.removeItem(name);
    if (value !== null) (scope === "tab" ? sessionStorage : localStorage).setItem(name, value);
  } catch {
    // `held` has it.
  }
}
