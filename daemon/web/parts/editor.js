import { el, patch } from "../lib/dom.js";
import { highlighted } from "./pieces.js";

/** Longer text, such as a pasted list of keys, is not coloured. */
const MOST_COLOURED = 20_000;

/** A box for SQL: transparent text, which takes the typing, over a coloured copy. */
export class Editor {
  #copy = el("pre", { "aria-hidden": "true" });
  #box = el("textarea", {
    "aria-label": "SQL",
    placeholder: "SELECT count(*) FROM logs LAST 1 HOUR",
    spellcheck: "false",
    autocapitalize: "off",
    autocomplete: "off",
  });
  element = el("div", "editor", this.#copy, this.#box);

  /** @param {() => void} onRun */
  constructor(onRun) {
    this.#box.addEventListener("input", () => this.mark());
    this.#box.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      onRun();
    });
  }

  get text() {
    return this.#box.value;
  }

  set text(sql) {
    this.#box.value = sql;
    this.mark();
  }

  /**
   * Marks an error, and puts the cursor there; with no position, takes the mark away.
   * @param {number} [position] In characters, as the daemon counts them.
   */
  mark(position) {
    const index = position === undefined ? -1 : [...this.text].slice(0, position).join("").length;
    // The space holds an error at the very end, and gives an empty last line its height.
    const text = `${this.text} `;
    patch(this.#copy, text.length > MOST_COLOURED ? text : highlighted(text, index));
    this.#box.setAttribute("aria-invalid", String(index >= 0));
    if (index >= 0) this.#box.setSelectionRange(index, index);
  }
}
