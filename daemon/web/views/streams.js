// The first page: what is coming in, what is lost, and what goes out.

import { el, patch } from "../lib/dom.js";
import { compact, duration, plain, rate, size, sum } from "../lib/format.js";
import { link } from "../lib/links.js";
import { onStatus, rates } from "../lib/pulse.js";
import { badge, card, meter, mishaps, notice, sparkline, tile } from "../parts/pieces.js";
import { numbers, table, texts } from "../parts/table.js";
import { digits, valueView } from "../parts/values.js";
import { welcome } from "../parts/welcome.js";

/** @type {(drops: Drops) => Child} */
function dropsView(drops) {
  const causes = Object.entries(drops).filter(([, n]) => n > 0);
  const detail = causes.map(([cause, n]) => (causes.length > 1 ? `${cause} ${compact(n)}` : cause));
  return [el("small", {}, detail.join(", ")), " ", mishaps(sum(Object.values(drops)), "bad")];
}

/** @type {(status: Status) => HTMLElement} */
export function vitals({ streams, inputs, memory, uptime, version }) {
  const all = Object.values(streams);
  const dropped = sum(inputs.flatMap((input) => Object.values(input.dropped)));
  const note = (/** @type {string} */ text) => el("small", {}, text);
  return el(
    "div",
    "tiles",
    tile("Records a second", rate(sum(all.map((each) => each.rate))), sparkline(rates())),
    tile("Records", compact(sum(all.map((each) => each.records))), note("in all streams")),
    tile(
      "Dropped",
      el("span", dropped > 0 ? "bad-text" : "", compact(dropped)),
      note(`since weir ${version} started, ${duration(uptime)} ago`),
    ),
    tile(
      "Memory",
      [size(memory.used), " ", note(`of ${size(memory.budget)}`)],
      meter(memory.used / memory.budget),
    ),
  );
}

/** @type {(streams: Status["streams"]) => HTMLElement} */
function streamsCard(streams) {
  const rows = Object.entries(streams)
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([name, stream]) => [
      el("a", { class: "name whole-row", href: link("stream", { name }) }, plain(name)),
      el("span", "rate", sparkline(rates(name)), el("span", {}, `${rate(stream.rate)}/s`)),
      digits(stream.records),
      mishaps(stream.dropped, "bad"),
      mishaps(stream.malformed),
      mishaps(stream.late),
      mishaps(stream.bad_time),
      size(stream.memory),
    ]);
  const counts = numbers("Rate", "Records", "Dropped", "Malformed", "Late", "Bad time", "Memory");
  return card("Streams", table([...texts("Name"), ...counts], rows));
}

/** @type {(inputs: InputStatus[]) => HTMLElement} */
function inputsCard(inputs) {
  const rows = inputs.map((input) => [
    el("span", "name", input.listen),
    input.stream ?? el("span", "null", "any"),
    digits(input.connections),
    digits(input.received),
    dropsView(input.dropped),
    mishaps(input.refused),
  ]);
  const counts = numbers("Connections", "Received", "Dropped", "Refused");
  return card("Inputs", table([...texts("Address", "Stream"), ...counts], rows));
}

/** @type {(sinks: Record<string, SinkStatus>) => Child} */
function sinksCard(sinks) {
  const rows = Object.entries(sinks).map(([name, sink]) => [
    el("span", "name", name),
    sink.kind,
    sink.error ? [badge("bad", "failing"), " ", valueView(sink.error)] : badge("good", "ok"),
    digits(sink.sent),
    digits(sink.queued),
    mishaps(sink.retries),
    dropsView(sink.dropped),
  ]);
  const counts = numbers("Sent", "Queued", "Retries", "Dropped");
  const headings = [...texts("Name", "Kind", "State"), ...counts];
  return rows.length > 0 && card("Sinks", table(headings, rows));
}

/** @type {(storage: Status["storage"]) => Child} */
function recoveryNotice({ recovery }) {
  const findings = el("ul", {}, ...recovery.map((line) => el("li", {}, plain(line))));
  return recovery.length > 0 && notice("warn", "The start found damage in the state", findings);
}

/** @type {View} */
export function streamsPage(root, _, signal) {
  const [greeting, body] = [el("div"), el("div", "stack")];
  root.append(greeting, body);
  onStatus(signal, (status) => {
    const isEmpty = Object.values(status.streams).every((stream) => stream.records === 0);
    if (!isEmpty) greeting.replaceChildren();
    else if (!greeting.firstChild) greeting.append(welcome(status));
    patch(
      body,
      recoveryNotice(status.storage),
      !isEmpty && [vitals(status), streamsCard(status.streams)],
      inputsCard(status.inputs),
      sinksCard(status.sinks ?? {}),
    );
  });
}
