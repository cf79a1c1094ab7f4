// The keyboard, and the buttons in the page's corner that do the same.

import { find } from "./lib/dom.js";
import { link } from "./lib/links.js";
import { recall, remember } from "./lib/memory.js";

const THEME = "weir.theme";

function toggleTheme() {
  const { dataset } = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  dataset.theme = (dataset.theme ?? system) === "dark" ? "light" : "dark";
  // Back at the system's choice, it follows the system again.
  remember(THEME, dataset.theme === system ? null : dataset.theme, "browser");
}

function writeQuery() {
  const focus = () => document.querySelector("textarea")?.focus();
  if (document.body.dataset.page === "query") return focus();
  addEventListener("hashchange", focus, { once: true });
  location.hash = link("query");
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  if (
    target instanceof HTMLElement &&
    target.matches("textarea, select, input:not([type=checkbox])")
  ) {
    if (key === "Escape") target.blur();
    return;
  }
  const control = document.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (key === "/") writeQuery();
  else if (control instanceof HTMLElement) control.click();
  else return;
  event.preventDefault();
}

export function listenToKeys() {
  const theme = recall(THEME);
  if (theme) document.documentElement.dataset.theme = theme;
  const help = /** @type {HTMLDialogElement} */ (find("#keys"));
  find("#theme").onclick = toggleTheme;
  find("#help").onclick = () => help.showModal();
  find("#close-keys").onclick = () => help.close();
  addEventListener("keydown", onKey);
}
