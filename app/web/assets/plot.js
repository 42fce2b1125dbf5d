// A chart over time: its axes, and the lines, bands and points on them.

import { html, svg } from "./dom.js";
import { linearScale, place } from "./numbers.js";

const VERTICAL_STEPS = 8;
const MOST_TICKS = 7;
const MOST_CHARACTERS = 34; // of the tick labels together, which must fit a phone

export class Plot {
  #times;
  #scale;

  /** `times` ascend, and the vertical axis holds all `values`. */
  constructor(times, values) {
    [this.#times, this.#scale] = [times, linearScale(values, VERTICAL_STEPS)];
  }

  #x = (time) => (time - this.#times[0] + 0.5) / (this.#times.at(-1) - this.#times[0] + 1);
  #y = (value) => 1 - this.#scale.share(value);
  #points = (values) => values.map((value, n) => `${this.#x(this.#times[n])},${this.#y(value)}`);

  line = (kind, values, title) =>
    svg("polyline", { class: kind, points: this.#points(values).join(" ") }, title && svg("title", {}, title));

  band = (lower, upper) =>
    svg("polygon", { class: "band", points: [...this.#points(lower), ...this.#points(upper).reverse()].join(" ") });

  /** A point at the nth time, with a bar from `lower` to `upper`. */
  point(n, kind, value, [lower, upper], title) {
    const x = place(this.#x(this.#times[n]));
    return svg(
      "g",
      { class: kind },
      svg("title", {}, title),
      svg("line", { x1: x, x2: x, y1: place(this.#y(lower)), y2: place(this.#y(upper)) }),
      svg("circle", { cx: x, cy: place(this.#y(value)), r: this.#times.length > 45 ? 1.5 : 3 }),
    );
  }

  /** `shapes` are lines and bands, which are cut at the axes. `label(n)` names the nth time. */
  draw({ description, label, axisTitle, shapes = [], points = [] }) {
    const gridline = (tick) => {
      const y = place(this.#y(tick));
      return [
        svg("line", { class: tick ? "gridline" : "zero", x2: "100%", y1: y, y2: y }),
        svg("text", { x: -6, y, dy: 4, "text-anchor": "end" }, this.#scale.label(tick)),
      ];
    };
    const tick = (n) => {
      const x = place(this.#x(this.#times[n]));
      return svg("text", { x, y: "100%", dy: 17, "text-anchor": "middle" }, label(n));
    };
    const start = place(this.#x(-0.5));
    const chart = svg(
      "svg",
      { role: "img", "aria-label": description },
      this.#scale.ticks.map(gridline),
      this.#ticks(label).map(tick),
      svg("text", { x: "50%", y: "100%", dy: 35, "text-anchor": "middle" }, axisTitle),
      this.#times[0] <= 0 && [
        svg("line", { class: "start", x1: start, x2: start, y1: -6, y2: "100%" }),
        svg("text", { x: start, y: -10, "text-anchor": "middle" }, "treatment"),
      ],
      svg("svg", { class: "shapes", viewBox: "0 0 1 1", preserveAspectRatio: "none" }, shapes),
      points,
    );
    const widest = Math.max(...this.#scale.ticks.map((each) => this.#scale.label(each).length));
    return html("div", { class: "chart", style: { marginLeft: `${0.5 * widest + 0.6}rem` } }, chart);
  }

  /** The positions of evenly spaced times, with time 0 among them. */
  #ticks(label) {
    const longest = Math.max(...this.#times.map((_, n) => label(n).length));
    const most = Math.min(MOST_TICKS, Math.max(Math.floor(MOST_CHARACTERS / longest), 2));
    const least = (this.#times.at(-1) - this.#times[0] + 1) / most;
    const unit = 10 ** Math.max(Math.floor(Math.log10(least)), 0);
    const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= least);
    return this.#times.flatMap((time, n) => (time % step ? [] : [n]));
  }
}
