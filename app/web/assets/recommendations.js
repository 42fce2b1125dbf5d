// A row's best missing columns, with error bars.

import { button, html, idText, note, quiet } from "./dom.js";
import { axis, ends, errorBar, range } from "./intervals.js";
import { linearScale, percent } from "./numbers.js";
import { warningTitles } from "./warnings.js";

const ORDERS = {
  estimate: "by estimate",
  lower: "by lower limit, for safe picks",
  upper: "by upper limit, to explore",
};

export function recommendationList({ row, rank_by, confidence }, predictions, titles, pick) {
  if (!predictions.length) {
    return note("", "Nothing to recommend: row ", idText(row), " lacks no column that can be estimated.");
  }
  const scale = linearScale(predictions.flatMap((prediction) => ends(prediction.confidence_interval)));
  const line = ({ column, estimate, confidence_interval, warnings }) => {
    const doubts = warningTitles(warnings);
    return html(
      "tr",
      { "data-column": column },
      html(
        "th",
        { scope: "row" },
        button(idText(titles.get(column) ?? column), () => pick({ row, column })),
      ),
      html("td", { class: "plot" }, errorBar({ estimate, confidence_interval }, scale)),
      html(
        "td",
        { class: "value" },
        html("b", {}, scale.format(estimate)),
        quiet(range(confidence_interval, scale)),
      ),
      html(
        "td",
        { class: "doubts" },
        doubts !== "" &&
          html("span", { class: "flag", role: "img", title: doubts, "aria-label": doubts }, "!"),
      ),
    );
  };
  const foot = html(
    "tr",
    { "aria-hidden": true },
    html("td", {}),
    html("td", { class: "plot" }, axis(scale)),
  );
  return [
    quiet(
      "The columns that row ",
      idText(row),
      ` lacks, ${ORDERS[rank_by]}. Bars are ${percent(confidence)} confidence intervals. `,
      "This order suits columns that will be seen anyway; the feed chooses what to show.",
    ),
    html(
      "table",
      { class: "ranking hybrid" },
      html("tbody", {}, predictions.map(line)),
      html("tfoot", {}, foot),
    ),
  ];
}

export function markRecommended(list, column) {
  for (const line of list.querySelectorAll("tbody tr"))
    line.ariaCurrent = String(line.dataset.column === column);
}
