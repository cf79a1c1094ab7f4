// What a daemon that has had no records shows: how to send it some.

import { hasToken } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { copyButton } from "./pieces.js";

const DEFAULT_CONTROL = "127.0.0.1:7070";

/**
 * Where to reach the first input of that kind.
 * @type {(inputs: InputStatus[], scheme: string) => {host: string, port: string} | undefined}
 */
function addressOf(inputs, scheme) {
  const listen = inputs.find((input) => input.listen.startsWith(`${scheme}://`))?.listen;
  const [, host, port] = /\/\/(.*):(\d+)$/.exec(listen ?? "") ?? [];
  if (!port) return undefined;
  return { host: host === "0.0.0.0" || host === "[::]" ? location.hostname : host, port };
}

/** @type {(status: Status) => HTMLElement} */
export function welcome({ inputs }) {
  const [control, tcp] = [addressOf(inputs, "control"), addressOf(inputs, "tcp")];
  const endpoint = control ? `${control.host}:${control.port}` : DEFAULT_CONTROL;
  const connect = endpoint === DEFAULT_CONTROL ? "" : ` --connect ${endpoint}`;
  const url = new URL("v1/ingest/logs", location.href);
  const token = hasToken() ? ` -H "Authorization: Bearer $WEIR_TOKEN"` : "";

  /** @type {(title: string, command: string) => HTMLElement} */
  const way = (title, command) =>
    el(
      "li",
      {},
      el("h3", {}, title),
      el(
        "div",
        "command",
        el("code", {}, command),
        copyButton("Copy", () => command),
      ),
    );
  const ways = [
    way("Try it with made-up traffic", `weir demo${connect}`),
    way("Send a file: an access log, JSON lines, syslog or CSV", `weir send${connect} access.log`),
    way(
      "Post a record",
      `curl${token} -d '{"user":"ada","status":200}' ${url.origin}${url.pathname}`,
    ),
    tcp &&
      way(
        "Pipe lines, or point a log shipper here",
        `tail -F app.log | nc ${tcp.host} ${tcp.port}`,
      ),
  ];
  return el(
    "section",
    "card welcome",
    el("h1", {}, "Waiting for the first record"),
    el("p", {}, "There is nothing to set up. Send anything, and it shows here as it arrives."),
    el("ul", {}, ways),
    hasToken() && el("p", {}, "Set WEIR_TOKEN to a token that may send records."),
  );
}
