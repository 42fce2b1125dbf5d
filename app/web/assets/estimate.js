// One cell's answers from both methods, side by side.

import { html, idText, note, quiet } from "./dom.js";
import { axis, ends, errorBar, legendItem, range } from "./intervals.js";
import { brief, linearScale, percent } from "./numbers.js";
import { warningList } from "./warnings.js";

const ABOUT = {
  hybrid: "a global model, checked against the anchors",
  snn: "the paper's estimator, from the anchors alone",
  panel: "for units over time, with intervals from placebos",
  global: "the global model alone",
};

export const NO_ANCHORS =
  "This cell has no anchors: no other row has both its column and a column in common with its row.";

export const isKnown = (answer) => !answer.status.startsWith("unknown_");

/** `answers` holds a prediction under each method that was asked for. */
export function comparison(answers, atLeast) {
  const { row, column, observed, treated } = answers.snn;
  if (!isKnown(answers.snn)) return unknown(answers.snn);
  const estimated = Object.values(answers).filter((answer) => answer.estimate !== null);
  const values = estimated.flatMap((one) => [
    ...ends(one.confidence_interval),
    ...ends(one.prediction_interval),
  ]);
  const scale = estimated.length > 0 && linearScale(observed === null ? values : [...values, observed]);
  const stored = observed === null ? "not observed" : `${treated ? "treated, and " : ""}observed as ${brief(observed, 15)}`;
  return [
    html(
      "h2",
      {},
      "Row ",
      idText(row),
      ", column ",
      idText(column),
      " ",
      html("span", { class: "tag" }, stored),
    ),
    Object.entries(answers).map(([method, answer]) => methodRow(method, answer, scale, atLeast)),
    scale && legend(estimated[0].confidence_interval.level, observed),
    treated && quiet("These estimate the outcome without treatment. The rest of the value is the effect."),
    observed !== null &&
      answers.hybrid &&
      quiet("The hybrid's model has seen this value, so its answer is a fit. Plain SNN leaves it out."),
  ];
}

function unknown(answer) {
  const side = answer.status.replace("unknown_", "");
  const advice = "Ids are text and must match exactly: 7, 07 and 7.0 are three ids.";
  return note("warn", `This matrix has no ${side} “`, idText(answer[side]), `”. ${advice}`);
}

function methodRow(method, answer, scale, atLeast) {
  const about =
    answer.method === "snn" && method !== "snn" ? "answered by plain SNN for now" : ABOUT[answer.method];
  return html(
    "div",
    { class: `answer ${method}`, role: "group", "aria-label": method },
    html("h3", {}, method, " ", html("span", { class: "quiet" }, about)),
    answer.estimate === null
      ? note("", html("strong", {}, "No estimate. "), NO_ANCHORS)
      : figures(answer, scale),
    answer.estimate !== null && remarks(answer, scale, atLeast),
    warningList(answer.warnings),
  );
}

function remarks(answer, scale, atLeast) {
  const { method, warnings, probability, anchor_interval: anchors } = answer;
  return [
    probability !== null &&
      html("p", {}, `Chance of at least ${brief(atLeast, 15)}: `, html("b", {}, `${Math.round(100 * probability)}%`)),
    method === "hybrid" && quiet(`By its anchors alone, the mean is ${range(anchors, scale)}.`),
    method === "snn" && warnings.length > 0 && quiet("With a warning, read plain SNN's intervals as too narrow."),
  ];
}

const figures = (answer, scale) =>
  html(
    "div",
    { class: "figures" },
    html("p", { class: "value" }, scale.format(answer.estimate)),
    html(
      "p",
      { class: "ranges" },
      html("span", {}, "mean ", html("b", {}, range(answer.confidence_interval, scale))),
      html("span", {}, "value ", html("b", {}, range(answer.prediction_interval, scale))),
    ),
    html("div", { class: "plot" }, errorBar(answer, scale), axis(scale)),
  );

const legend = (level, observed) =>
  html(
    "p",
    { class: "legend" },
    legendItem("point", "estimate"),
    legendItem("confidence", `${percent(level)} confidence interval, for the mean`),
    legendItem("prediction", `${percent(level)} prediction interval, for a value`),
    observed !== null && legendItem("observed", "observed"),
  );
