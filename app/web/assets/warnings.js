// The service's warning codes in plain words. docs/method.md has their exact conditions.

import { html } from "./dom.js";

const WORDS = {
  small_cross: [
    "Few anchors",
    "Few rows and columns overlap fully with this cell's. More entries in its row and column would help.",
  ],
  weak_signal: [
    "Weak signal",
    "Part of the pattern may be lost in the anchors' noise, which would bias the estimate.",
  ],
  row_outside_span: [
    "Unusual row",
    "This row is unlike any mix of the anchor rows. Look for errors or a change of behaviour in it.",
  ],
  column_outside_span: [
    "Unusual column",
    "This column is unlike any mix of the anchor columns. In a panel, its period may lie far from theirs.",
  ],
  concentrated_weights: [
    "One entry dominates",
    "A single entry carries over half of the weight. Check the heaviest anchors.",
  ],
  unstable_variance: [
    "Uncertain noise level",
    "The anchors say little about how noisy the values are, so the intervals' widths are rough.",
  ],
  global_only: [
    "Nothing checks the model",
    "This cell has no anchors, so the global model answered alone. Treat it as a first guess.",
  ],
  model_saturated: [
    "More patterns than the model holds",
    "The data probably has more factors than the global model. Read the confidence interval as too narrow.",
  ],
  too_few_anchors: [
    "Few untreated units",
    "Too few rows serve as placebos for this level, so the interval assumes normal errors.",
  ],
  unordered_columns: [
    "Columns without an order",
    "Their ids are not all numbers or dates, so they are compared by likeness and not by time.",
  ],
  use_panel: [
    "This looks like a panel",
    "Deviations persist over time here, which makes the hybrid's intervals too narrow. Use method=panel.",
  ],
  placebo_failed: [
    "A gap before treatment",
    "The treated units left their estimates before treatment began. Part of the effect may have another cause.",
  ],
  no_placebos: ["No placebos in time", "Nothing checks whether the gap had opened before treatment."],
  cells_left_out: ["Cells left out", "Some treated cells have nothing to be compared with, and are in no mean."],
  constant_values: [
    "All values are equal",
    "As in a log of clicks, the estimate only repeats that value, and its intervals mean nothing. Use the feed.",
  ],
  model_pending: [
    "No global model yet",
    "The hybrid needs a model that is not fitted yet, so plain SNN answered in its place.",
  ],
};

const wordsOf = (code) => WORDS[code] ?? [code, "This page has no words for it."];

export const warningTitles = (codes) => codes.map((code) => wordsOf(code)[0]).join(". ");

export function warningList(codes) {
  const item = (code) => {
    const [title, meaning] = wordsOf(code);
    return html("li", { title: code }, html("strong", {}, `${title}. `), meaning);
  };
  return codes.length > 0 && html("ul", { class: "warnings", "aria-label": "Warnings" }, codes.map(item));
}
