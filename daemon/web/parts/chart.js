// A series over time, with its bounds as a band.

import { Widget, el, patch } from "../lib/dom.js";
import { clock, compact, plain, stamp } from "../lib/format.js";
import { valueView } from "./values.js";

/** @import { Line, Plot } from "./series.js" */

/** They read on both themes, so a change of theme needs no drawing. */
const COLOURS = "#14b8a6 #6384f5 #f59e0b #ec5f8c #a479f2 #7cb82f #38a8e0 #e8703a".split(" ");
const GRID = "rgb(128 140 155 / 0.14)";

// Its legend is markup with inline styles, which the page's policy forbids.
Dygraph.PLUGINS.splice(Dygraph.PLUGINS.indexOf(Dygraph.Plugins.Legend), 1);

/** @type {(plot: Plot) => [number, number]} */
function extent({ lines }) {
  let [least, most] = [0, 0];
  for (const { value, bounds = [] } of lines.flatMap(({ points }) => [...points.values()])) {
    for (const n of [value, ...bounds].map(Number)) {
      [least, most] = [Math.min(least, n), Math.max(most, n)];
    }
  }
  const margin = (most - least) * 0.08 || 1;
  return [least < 0 ? least - margin : 0, most + margin];
}

/**
 * Each line is two series: a solid one, and a dashed one out to the steps that are not whole, which
 * would otherwise look like a fall in traffic. An open end of the bounds reaches the chart's edge.
 * @type {(plot: Plot, extent: [number, number]) => unknown[]}
 */
function dataOf({ times, partial, lines }, [floor, ceiling]) {
  return times.map((time, i) => {
    const isDashed = [times[i - 1], time, times[i + 1]].some((each) => partial.has(each));
    const cells = lines.flatMap(({ points }) => {
      const point = points.get(time);
      if (!point) return [null, null];
      const [low, high] = point.bounds ?? [point.value, point.value];
      const bar = [low ?? floor, point.value, high ?? ceiling].map(Number);
      return [partial.has(time) ? null : bar, isDashed ? bar : null];
    });
    return [new Date(time), ...cells];
  });
}

/** @type {(date: Date, times: number[]) => string} */
function tickLabel(date, times) {
  const minutes = (times[times.length - 1] - times[0]) / 60_000;
  const text = stamp(date.getTime());
  if (minutes > 60 && text.endsWith("00:00:00")) return text.slice(5, 10);
  return text.slice(11, text.endsWith(":00") && minutes > 2 ? 16 : 19);
}

/** @type {(plot: Plot) => object} */
function optionsOf(plot) {
  const valueRange = extent(plot);
  const series = plot.lines.flatMap((_, i) => [
    [`whole${i}`, { color: COLOURS[i] }],
    [`part${i}`, { color: COLOURS[i], strokePattern: [3, 4], strokeWidth: 1.5 }],
  ]);
  // On a large screen, the wall has larger type.
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const axisLabelFormatter = (/** @type {Date} */ date) => tickLabel(date, plot.times);
  return {
    file: dataOf(plot, valueRange),
    labels: ["time", ...series.map(([label]) => label)],
    series: Object.fromEntries(series),
    valueRange,
    axisLabelFontSize: 0.8 * rem,
    xAxisHeight: 1.6 * rem,
    axes: {
      x: { drawGrid: false, axisLabelFormatter, pixelsPerLabel: 6 * rem, axisLabelWidth: 5 * rem },
      y: { axisLabelFormatter: compact, axisLabelWidth: 3 * rem, axisLineColor: "transparent" },
    },
  };
}

/** @type {(i: number) => HTMLElement} */
const swatch = (i) => el("span", { class: "swatch", style: `background: ${COLOURS[i]}` });

class Chart extends Widget {
  /** @type {Plot} */
  plot = { name: "", times: [], partial: new Set(), lines: [], groups: 0 };
  /** @type {Dygraph | undefined} */
  #graph;
  #canvas = el("div", "canvas");
  #tip = el("div", { class: "tip", hidden: true });
  #resizes = new ResizeObserver(() => this.#graph?.resize());

  connectedCallback() {
    this.replaceChildren(this.#canvas, this.#tip);
    this.#graph = new Dygraph(this.#canvas, dataOf(this.plot, extent(this.plot)), {
      ...optionsOf(this.plot),
      customBars: true,
      fillAlpha: 0.25,
      strokeWidth: 2,
      pointSize: 2.5,
      labelsUTC: true,
      xRangePad: 4,
      gridLineWidth: 1,
      gridLineColor: GRID,
      axisLineColor: GRID,
      interactionModel: {},
      highlightCallback: (/** @type {Event} */ _, /** @type {number} */ time) => this.#point(time),
      unhighlightCallback: () => (this.#tip.hidden = true),
    });
    this.#resizes.observe(this);
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    this.#graph?.destroy();
    this.#graph = undefined;
  }

  /** @param {Widget} fresh */
  become(fresh) {
    if (!(fresh instanceof Chart)) return;
    this.plot = fresh.plot;
    this.#tip.hidden = true;
    this.#graph?.updateOptions(optionsOf(this.plot));
  }

  /** @param {number} time */
  #point(time) {
    /** @type {(line: Line, i: number) => Child} */
    const entry = ({ label, points }, i) => {
      const point = points.get(time);
      const value = point && valueView(point.value, point.bounds, true);
      return value && el("div", {}, swatch(i), el("bdi", {}, label), value);
    };
    const isLong = this.plot.times[0] < time - 86_400_000 || time < Date.now() - 86_400_000;
    const part = this.plot.partial.has(time) ? ", part of a step" : "";
    const when = el("small", {}, `${(isLong ? stamp : clock)(time)} UTC${part}`);
    patch(this.#tip, when, this.plot.lines.map(entry));
    const x = this.#graph?.toDomXCoord(time) ?? 0;
    const isLeft = x < this.clientWidth / 2;
    this.#tip.style.cssText = isLeft
      ? `left: ${x + 14}px`
      : `right: ${this.clientWidth - x + 14}px`;
    this.#tip.hidden = false;
  }
}
customElements.define("weir-chart", Chart);

/** @type {(plot: Plot, confidence: number) => HTMLElement} */
export function chart(plot, confidence) {
  const { name, lines, groups, partial } = plot;
  const canvas = new Chart();
  canvas.plot = plot;
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", "A chart over time");
  const hasBand = lines.some(({ points }) => [...points.values()].some((point) => point.bounds));
  const notes = [
    groups > lines.length && `the ${lines.length} largest of ${groups} groups`,
    hasBand && `band: ${Number((100 * confidence).toFixed(4))}% bounds`,
    partial.size > 0 && "dashed: part of a step",
  ];
  const caption = el(
    "figcaption",
    {},
    el("bdi", "name", plain(name)),
    lines.map(({ label }, i) => label && el("span", "key", swatch(i), el("bdi", {}, label))),
    el("small", {}, notes.filter(Boolean).join(" · ")),
  );
  return el("figure", "chart", caption, canvas);
}
