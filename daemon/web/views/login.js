import { asFailure, setToken, status } from "../lib/api.js";
import { el, patch } from "../lib/dom.js";
import { notice } from "../parts/pieces.js";

/**
 * @param {HTMLElement} root
 * @param {string} why What was wrong with the token that there was, if any.
 * @param {() => void} onSignedIn
 */
export function loginPage(root, why, onSignedIn) {
  const token = el("input", { type: "password", required: true, autocomplete: "current-password" });
  const stay = el("input", { type: "checkbox" });
  const problem = el("div", {}, why && notice("bad", why));
  const form = el(
    "form",
    "card login stack",
    el("h1", {}, "Sign in"),
    el(
      "p",
      {},
      "Use the read or admin token from the config. If weir made its own, that is in the file ",
      el("code", {}, "token"),
      " in its state directory.",
    ),
    el("label", "stack", "Token", token),
    el("label", "switch", stay, "Stay signed in on this browser"),
    problem,
    el("button", "primary", "Sign in"),
  );

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const text = token.value.trim();
    if (!/^[!-~]+$/.test(text)) {
      return patch(problem, notice("bad", "a token is ASCII, with no spaces"));
    }
    setToken(text, stay.checked ? "browser" : "tab");
    try {
      await status(new AbortController().signal);
      onSignedIn();
    } catch (error) {
      setToken(null);
      patch(problem, notice("bad", asFailure(error).message));
      token.select();
    }
  });
  root.replaceChildren(form);
  token.focus();
}
