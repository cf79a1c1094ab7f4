// Shows the page that the address names, once the daemon has let us in.

import { listenToKeys } from "./keys.js";
import { hasToken, setToken } from "./lib/api.js";
import { el, find, patch } from "./lib/dom.js";
import { clock, plain, plural } from "./lib/format.js";
import { arrive, link } from "./lib/links.js";
import { onStatus, startPulse } from "./lib/pulse.js";
import { badge, notice } from "./parts/pieces.js";
import { loginPage } from "./views/login.js";
import { queryPage } from "./views/query.js";
import { standingPage } from "./views/standing.js";
import { streamPage } from "./views/stream.js";
import { streamsPage } from "./views/streams.js";
import { tailPage } from "./views/tail.js";
import { wallPage } from "./views/wall.js";

/** @import { Failure } from "./lib/api.js" */

/** @type {Map<string, View>} */
const PAGES = new Map([
  ["", streamsPage],
  ["stream", streamPage],
  ["query", queryPage],
  ["standing", standingPage],
  ["tail", tailPage],
  ["wall", wallPage],
]);

const main = find("main");
/** Lasts from signing in to signing out. */
let session = new AbortController();
/** Lasts while one page is shown; there is none until the daemon has answered. */
let visit = /** @type {AbortController | undefined} */ (undefined);
let lastHeard = 0;

function route() {
  visit?.abort();
  visit = new AbortController();
  const { page, params } = arrive();
  const tab = link(page === "stream" || !PAGES.has(page) ? "" : page);
  for (const anchor of find("nav").children) {
    const isCurrent = anchor.getAttribute("href") === tab;
    anchor.setAttribute("aria-current", isCurrent ? "page" : "false");
    if (isCurrent) document.title = `${anchor.textContent} · weir`;
  }
  const root = el("div", "stack");
  main.replaceChildren(root);
  document.body.dataset.page = page;
  (PAGES.get(page) ?? streamsPage)(root, params, visit.signal);
}

/** @param {Status} status */
function showHealth({ storage, alerts = {} }) {
  lastHeard = Date.now();
  const firing = Object.values(alerts).filter((alert) => alert.firing > 0).length;
  find("#firing").hidden = firing === 0;
  patch(find("#firing"), `${plural(firing, "alert")} firing`);
  patch(find("#pulse"), badge("good", "live"));
  const title = storage.writable ? "Storage is failing" : "No records are being taken";
  patch(find("#trouble"), storage.error && notice("bad", title, el("p", {}, plain(storage.error))));
  main.classList.remove("stale");
  find("#sign-out").hidden = !hasToken();
  if (!visit) route();
}

/** @param {Failure} failure */
function showFailure(failure) {
  if (failure.code === "unauthorized") return signOut(hasToken() ? failure.message : "");
  const since = visit ? ` What is below is from ${clock(lastHeard)} UTC or before.` : "";
  patch(find("#pulse"), badge("bad", "offline"));
  patch(find("#trouble"), notice("bad", failure.message, el("p", {}, `Trying again.${since}`)));
  main.classList.add("stale");
}

function signIn() {
  session.abort();
  session = new AbortController();
  main.replaceChildren();
  startPulse(session.signal, showFailure);
  onStatus(session.signal, showHealth);
}

/** @param {string} why */
function signOut(why) {
  session.abort();
  visit?.abort();
  visit = undefined;
  setToken(null);
  for (const id of ["#firing", "#sign-out"]) find(id).hidden = true;
  for (const id of ["#pulse", "#trouble"]) patch(find(id));
  main.classList.remove("stale");
  document.body.dataset.page = "login";
  loginPage(main, why, signIn);
}

addEventListener("hashchange", () => {
  if (!visit) return;
  route();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
find("#sign-out").onclick = () => signOut("");
listenToKeys();
signIn();
