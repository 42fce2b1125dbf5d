// What to show the chosen row, or a visitor who rates a few columns, and more like any one of them.

import { findColumns, getFeed, getSimilar, getTitles } from "./api.js";
import { button, chosen, find, html, idText, note, quiet, show } from "./dom.js";
import { ends, range } from "./intervals.js";
import { brief, linearScale } from "./numbers.js";
import { Panel } from "./panel.js";

const LENGTH = 10;
const search = find("#find-column");

export class FeedView {
  #panel = new Panel("#feed");
  #pick;
  #matrix = null;
  #row = null;
  /** The values that a visitor can give. */
  #marks = [];
  /** From a column to the visitor's `{ name, value }`. A click has no value. */
  #rated = new Map();
  #label = null;
  /** The item whose similar columns are shown in place of the feed. */
  #likeThis = null;

  constructor(pick) {
    this.#pick = pick;
    find("#whose").addEventListener("change", () => this.#change(() => (this.#likeThis = null)));
    search.addEventListener("input", () => this.#matrix && this.#load());
  }

  clear() {
    this.#matrix = this.#row = this.#label = this.#likeThis = null;
    this.#rated.clear();
    search.value = "";
    this.#panel.clear();
  }

  /** A visitor rates in round steps between the matrix's bounds, or else within its pattern's values. */
  setScale({ min_value, max_value }, pattern) {
    const means = pattern.means.flat().filter((mean) => mean !== null);
    this.#marks = [];
    if (means.every((mean) => mean === means[0])) return; // clicks
    const least = min_value ?? means.reduce((a, b) => Math.min(a, b));
    const most = max_value ?? means.reduce((a, b) => Math.max(a, b));
    this.#marks = linearScale([least, most]).ticks.filter((tick) => least <= tick && tick <= most);
  }

  show(matrix, row) {
    if (matrix === this.#matrix && row === this.#row) return;
    [this.#matrix, this.#row] = [matrix, row];
    this.#load();
  }

  get #isVisitor() {
    return chosen(find("#whose")) === "visitor";
  }

  /** The button that was pressed is about to go, so the focus moves to the card. */
  #change(action) {
    action();
    search.value = "";
    if (this.#panel.content.contains(document.activeElement)) find("#feed").focus({ preventScroll: true });
    if (this.#matrix) this.#load();
  }

  #load() {
    const [name, labels] = [this.#matrix.name, this.#label === null ? [] : [this.#label]];
    const entries = [...this.#rated].map(([column, { value }]) => ({ column, value }));
    const whose = this.#isVisitor ? { entries } : { row: this.#row };
    this.#panel.load(async (signal) => {
      const answer = await (search.value
        ? findColumns(name, { search: search.value, order: "entries", limit: LENGTH }, signal)
        : this.#likeThis
          ? getSimilar(name, { column: this.#likeThis.column, n: LENGTH }, labels, signal)
          : getFeed(name, { ...whose, n: LENGTH, labels, detail: "summary" }, signal));
      const reasons = answer.items.flatMap((item) => item.because ?? []);
      const titles = await getTitles(name, reasons, signal);
      const intervals = answer.items.flatMap((item) => item.prediction?.prediction_interval ?? []);
      const scale = intervals.length > 0 && linearScale(intervals.flatMap(ends));
      const tiles = answer.items.map((item) => this.#tile(item, titles, scale));
      show(
        this.#panel.content,
        this.#caption(answer),
        this.#choices(),
        tiles.length ? html("ol", { class: "tiles" }, tiles) : note("", "There is nothing to list."),
      );
    });
  }

  #caption({ basis, warnings, items }) {
    if (search.value) return quiet("The fullest columns whose title or id holds this text.");
    if (warnings.includes("model_pending"))
      return quiet("The model is not fitted yet, so this list rests on popularity and labels alone.");
    if (this.#likeThis)
      return quiet("More like ", nameOf(this.#likeThis), ": picked by the same rows, or labelled alike.");
    if (basis === "popular")
      return this.#isVisitor
        ? quiet("These are popular. Rate a few, and the list follows your taste. Nothing is stored.")
        : quiet("Row ", idText(this.#row), " has no entries, so these are the popular columns.");
    const who = this.#isVisitor ? "you are" : ["row ", idText(this.#row), " is"];
    const what = items.some((item) => item.prediction)
      ? "both to pick and to like, with the estimate and its 95% prediction interval."
      : "to pick.";
    return quiet("What ", who, " likely ", what);
  }

  /** What narrows the list or feeds it, each with a button to take it back. */
  #choices() {
    const undo = (words, action) => button([words, " ×"], () => this.#change(action));
    const ratings = [...(this.#isVisitor ? this.#rated : [])].map(([column, { name, value }]) =>
      undo([idText(name), value !== undefined && `: ${brief(value)}`], () => this.#rated.delete(column)),
    );
    const buttons = [
      this.#likeThis && undo(["Like ", nameOf(this.#likeThis)], () => (this.#likeThis = null)),
      this.#label !== null && undo(["Only ", idText(this.#label)], () => (this.#label = null)),
      ...ratings,
    ].filter(Boolean);
    return buttons.length > 0 && html("p", { class: "choices" }, buttons);
  }

  #tile(item, titles, scale) {
    const { column, labels, because = [], prediction } = item;
    const tag = (label) => button(idText(label), () => this.#change(() => (this.#label = label)));
    const reasons = because.map((own, n) => [n > 0 && ", ", idText(titles.get(own) ?? own)]);
    const open = () => this.#pick({ row: this.#row, column });
    return html(
      "li",
      { "data-column": column },
      html("h3", {}, this.#isVisitor ? nameOf(item) : button(nameOf(item), open)),
      labels.length > 0 && html("p", { class: "labels" }, labels.map(tag)),
      prediction?.estimate != null &&
        html(
          "p",
          { class: "value" },
          html("b", {}, scale.format(prediction.estimate)),
          html("span", { class: "quiet" }, range(prediction.prediction_interval, scale)),
        ),
      reasons.length > 0 && html("p", { class: "quiet because" }, "Because of ", reasons),
      html(
        "footer",
        {},
        this.#isVisitor && this.#rating(item),
        button("Similar", () => this.#change(() => (this.#likeThis = item))),
      ),
    );
  }

  #rating({ column, title }) {
    const name = title ?? column;
    const give = (value) => () =>
      this.#change(() => {
        this.#rated.set(column, { name, value });
        this.#likeThis = null;
      });
    const buttons =
      this.#marks.length > 1
        ? this.#marks.map((value) => button(brief(value), give(value)))
        : button("Pick", give(undefined));
    return html("span", { class: "marks", role: "group", "aria-label": `Rate ${name}` }, buttons);
  }
}

const nameOf = ({ title, column }) => idText(title ?? column);
