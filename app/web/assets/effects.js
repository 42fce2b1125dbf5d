// A treatment's effects: the average, three charts by event time, and the figures behind them.

import { estimateEffects } from "./api.js";
import { find, html, idText, note, quiet, show } from "./dom.js";
import { ends, legendItem, range } from "./intervals.js";
import { brief, count, linearScale, percent, signed } from "./numbers.js";
import { Panel } from "./panel.js";
import { Plot } from "./plot.js";
import { warningList } from "./warnings.js";

const PLACEBO_ROWS = 50;
const PLACEBOS_IN_VIEW = 0.95; // the wildest lines leave the chart, as they would flatten all others
const MOST_NAMED = 5;
const MOST_LINES = 200;

const [card, level] = [find("#effects"), find("#effects-confidence")];

export class EffectsView {
  #panel = new Panel("#effects");
  #matrix = null;
  #answer = null;

  constructor() {
    level.addEventListener("change", () => this.show(this.#matrix));
  }

  /** Hidden unless there is a matrix with treated cells. */
  show(matrix) {
    this.#matrix = matrix;
    card.hidden = !matrix?.treated;
    if (card.hidden) return this.#panel.clear();
    this.#panel.load(async (signal) => {
      const wish = { confidence: Number(level.value), placebo_rows: PLACEBO_ROWS };
      this.#answer = estimateEffects(matrix.name, wish, signal);
      show(this.#panel.content, report(await this.#answer));
    });
  }

  /** The earliest treated period, in a row that is likely to be treated then. Null without an answer. */
  async firstCell() {
    const answer = await this.#answer?.catch(() => null);
    if (!answer) return null;
    const longest = answer.by_row.reduce((best, row) => (row.cells > best.cells ? row : best));
    return { row: longest.row, column: answer.by_column[0].column };
  }
}

function report(answer) {
  const scale = linearScale(ends(answer.confidence_interval));
  const charts = [paths, gaps, eventStudy];
  return [
    headline(answer, scale),
    warningList(answer.warnings),
    answer.left_out.length > 0 && leftOut(answer.left_out),
    answer.by_event_time.length > 1 &&
      html("div", { class: "charts panel" }, charts.map((chart) => chart(answer, scale))),
    html(
      "details",
      {},
      html("summary", {}, "Effects by period and by unit"),
      html(
        "div",
        { class: "tables" },
        table("Period", answer.by_column, "column", scale),
        table("Unit", answer.by_row, "row", scale),
      ),
    ),
  ];
}

function headline(answer, scale) {
  const { estimate, confidence_interval: interval, p_value, relative, cells, by_row: rows } = answer;
  const share = relative === null ? "" : ` That is ${signed(percent(relative))} of the outcome without it.`;
  return html(
    "div",
    { class: "headline panel" },
    html("p", { class: "value" }, scale.format(estimate)),
    html(
      "div",
      {},
      html(
        "p",
        {},
        `${percent(interval.level)} interval `,
        html("b", {}, range(interval, scale)),
        p_value < 0.001 ? ", p < 0.001" : `, p = ${brief(p_value, 2)}`,
      ),
      quiet(
        `The treatment's average effect on ${count(cells, "cell")} of `,
        rows.length > 1 ? count(rows.length, "unit") : idText(rows[0].row),
        `.${share}`,
      ),
    ),
  );
}

function leftOut(parts) {
  const named = parts
    .slice(0, MOST_NAMED)
    .map(({ row, columns }, n) => [n ? ", " : "", idText(row), ` (${count(columns.length, "cell")})`]);
  const rest = parts.length - MOST_NAMED;
  return note("", "Left out: ", named, rest > 0 && ` and ${count(rest, "more unit")}`, ".");
}

const all = (events, field) => events.map((event) => event[field]);

const sinceTreatment = (events) => ({
  label: (n) => signed(String(events[n].event_time)),
  axisTitle: "periods since treatment began",
});

/** Periods go by their ids where all units were treated at once. */
const calendar = (events) =>
  events.every(({ column }) => column !== null)
    ? { label: (n) => events[n].column, axisTitle: "period" }
    : sinceTreatment(events);

const figure = (title, chart, legend, caption) =>
  html("figure", {}, html("h3", {}, title), chart, html("p", { class: "legend" }, legend), quiet(caption));

function paths({ by_event_time: events, confidence_interval: { level }, by_row: rows }) {
  const [observed, counterfactual] = [all(events, "observed"), all(events, "counterfactual")];
  const [lower, upper] = ["upper", "lower"].map((end) =>
    events.map((event) => event.observed - event.confidence_interval[end]),
  );
  const plot = new Plot(all(events, "event_time"), [...observed, ...lower, ...upper]);
  const shapes = [plot.band(lower, upper), plot.line("counterfactual", counterfactual), plot.line("actual", observed)];
  const title = "Observed and counterfactual";
  return figure(
    title,
    plot.draw({ description: title, ...calendar(events), shapes }),
    [
      legendItem("actual", "observed"),
      legendItem("counterfactual", "counterfactual"),
      legendItem("prediction", `${percent(level)} interval`),
    ],
    `${rows.length > 1 ? "Means over the treated units seen at each time. " : ""}The counterfactual is without treatment. Before it began, each period is predicted from the earlier ones.`,
  );
}

function gaps({ by_event_time: events, placebo_rows: placebos, by_row: rows }) {
  const own = all(events, "estimate");
  const sizes = placebos.map((placebo) => Math.max(...placebo.gaps.map(Math.abs))).sort((a, b) => a - b);
  const reach = sizes[Math.floor(PLACEBOS_IN_VIEW * (sizes.length - 1))] ?? 0;
  const plot = new Plot(all(events, "event_time"), [...own, -reach, reach]);
  const shapes = [...placebos.map((each) => plot.line("placebo", each.gaps, each.row)), plot.line("actual", own)];
  const title = "Gaps, beside placebo units";
  return figure(
    title,
    plot.draw({ description: title, ...calendar(events), shapes }),
    [legendItem("actual", "treated"), legendItem("placebo", count(placebos.length, "untreated unit"))],
    `Observed less counterfactual. Each untreated unit is estimated from the others.${rows.length > 1 ? " Single units vary more than a mean of several." : " The p-value allows for each unit's volatility."}`,
  );
}

function eventStudy({ by_event_time: events, confidence_interval: { level }, placebo_p_value }, scale) {
  const intervals = all(events, "confidence_interval");
  const plot = new Plot(all(events, "event_time"), [0, ...intervals.flatMap(ends)]);
  const points = events.map(({ event_time, estimate, cells }, n) => {
    const words = `${event_time}: ${scale.format(estimate)} (${range(intervals[n], scale)}), ${count(cells, "unit")}`;
    return plot.point(n, event_time < 0 ? "before" : "after", estimate, ends(intervals[n]), words);
  });
  const title = "Event study";
  const test = placebo_p_value !== null && ` For no effect just before treatment, p = ${brief(placebo_p_value, 2)}.`;
  return figure(
    title,
    plot.draw({ description: title, ...sinceTreatment(events), points }),
    [legendItem("before", "placebo"), legendItem("after", "effect")],
    `Bars are ${percent(level)} intervals, each for its own period.${test || ""}`,
  );
}

function table(title, parts, side, scale) {
  const headings = [title, "Observed", "Counterfactual", "Effect", "Interval"];
  const line = (part) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, idText(part[side])),
      [part.observed, part.counterfactual, part.estimate].map((value) => html("td", {}, scale.format(value))),
      html("td", {}, range(part.confidence_interval, scale)),
    );
  return html(
    "div",
    { class: "scroll", tabindex: 0, role: "group", "aria-label": `Effects by ${title.toLowerCase()}` },
    html(
      "table",
      {},
      html("tr", {}, headings.map((words) => html("th", { scope: "col" }, words))),
      parts.slice(0, MOST_LINES).map(line),
    ),
    parts.length > MOST_LINES && quiet(`The first ${MOST_LINES} of ${count(parts.length, title.toLowerCase())}.`),
  );
}
