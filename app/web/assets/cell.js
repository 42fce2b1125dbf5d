// Everything about the chosen cell: its estimates, its anchors and its row's recommendations.

import { getTitles, predict, recommend } from "./api.js";
import { crossFigure } from "./cross.js";
import { chosen, find, html, note, show } from "./dom.js";
import { comparison, isKnown, NO_ANCHORS } from "./estimate.js";
import { Panel } from "./panel.js";
import { markRecommended, recommendationList } from "./recommendations.js";
import { spectrumFigure } from "./spectrum.js";

const form = find("#cell");
const crossNumber = find("#cross-number");

export class CellView {
  #estimate = new Panel("#estimate");
  #anchors = new Panel("#anchors");
  #recommendations = new Panel("#recommendations");
  #pattern;
  #pick;
  /** The matrix, the cell and its answers, once they have come. */
  #shown = null;
  /** What the recommendations answer, so that choosing one of them leaves the list and the focus alone. */
  #listed = null;

  constructor(pattern, pick) {
    [this.#pattern, this.#pick] = [pattern, pick];
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      pick({ row: form.elements.row.value, column: form.elements.column.value });
    });
    form.elements.confidence.addEventListener("change", () => form.requestSubmit());
    find("#method").addEventListener("change", () => this.#offerCrosses());
    crossNumber.addEventListener("change", () => this.#showCross());
    find("#rank-by").addEventListener("change", () => this.#showRecommendations());
  }

  clear() {
    form.elements.row.value = form.elements.column.value = "";
    this.#estimate.clear();
    this.#setShown(null);
  }

  show(matrix, cell) {
    form.elements.row.value = cell.row;
    form.elements.column.value = cell.column;
    this.#pattern.mark(cell);
    this.#estimate.load(async (signal) => {
      const confidence = Number(form.elements.confidence.value);
      const atLeast = form.elements.at_least.value ? form.elements.at_least.valueAsNumber : null;
      const options = { confidence, at_least: atLeast, detail: "weights" };
      const ask = (method) => predict(matrix.name, [cell], { method, ...options }, signal);
      const suggested = matrix.suggested_method ?? "hybrid";
      const asked = [ask(suggested), ask("snn"), getTitles(matrix.name, [cell.column], signal)];
      const [[first], [snn], titles] = await Promise.all(asked).catch((error) => {
        if (!signal.aborted) this.#setShown(null);
        throw error;
      });
      const answers = { [suggested]: first, snn };
      show(this.#estimate.content, comparison(answers, atLeast));
      const title = titles.get(cell.column);
      if (title) find("h2", this.#estimate.content)?.append(html("bdi", { class: "title" }, title));
      this.#setShown(isKnown(snn) ? { matrix, cell, confidence, answers } : null);
    });
  }

  #setShown(shown) {
    this.#shown = shown;
    find("#anchors").hidden = !shown;
    find("#recommendations").hidden = !shown?.answers.hybrid; // a panel's periods are nothing to choose from
    if (shown) {
      offerMethods(Object.keys(shown.answers));
      this.#offerCrosses();
      if (shown.answers.hybrid) this.#showRecommendations();
    } else {
      this.#listed = null;
      this.#anchors.clear();
      this.#recommendations.clear();
    }
  }

  get #answer() {
    return this.#shown.answers[chosen(find("#method"))];
  }

  #offerCrosses() {
    const { anchors } = this.#answer;
    show(
      crossNumber,
      anchors.map((_, n) => html("option", {}, `${n + 1} of ${anchors.length}`)),
    );
    crossNumber.hidden = anchors.length < 2;
    this.#showCross();
  }

  #showCross() {
    const [{ matrix, cell, answers }, answer, panel] = [this.#shown, this.#answer, this.#anchors];
    const cross = answer.anchors[crossNumber.selectedIndex];
    this.#pattern.mark(cell, cross);
    panel.load(async (signal) => {
      if (!cross) return show(panel.content, note("", NO_ANCHORS));
      const table = await crossFigure(matrix.name, answer, cross, this.#pattern.colour, signal);
      const cut = answers.snn.anchors.find((other) => isSameCross(other, cross))?.rank ?? 0;
      const spectrum = answer.method !== "panel" && spectrumFigure(cross.singular_values, cut);
      show(panel.content, html("div", { class: `evidence ${answer.method}` }, table, spectrum));
    });
  }

  #showRecommendations() {
    const [{ matrix, cell, confidence }, panel] = [this.#shown, this.#recommendations];
    const wish = { row: cell.row, rank_by: chosen(find("#rank-by")), confidence, detail: "summary" };
    const question = JSON.stringify([matrix, wish]);
    if (question === this.#listed) return markRecommended(panel.content, cell.column);
    this.#listed = null;
    const choose = (chosenCell) => {
      this.#pick(chosenCell);
      if (!matchMedia("(min-width: 62rem)").matches) form.scrollIntoView(); // in one column it is far above
    };
    panel.load(async (signal) => {
      const best = await recommend(matrix.name, wish, signal);
      const titles = await getTitles(matrix.name, best.map(({ column }) => column), signal);
      show(panel.content, recommendationList(wish, best, titles, choose));
      markRecommended(panel.content, cell.column);
      this.#listed = question;
    });
  }
}

/** The chosen one stays, if it is among them. */
function offerMethods(methods) {
  const group = find("#method");
  for (const input of group.querySelectorAll("input")) input.parentElement.hidden = !methods.includes(input.value);
  if (!methods.includes(chosen(group))) find(`[value="${methods[0]}"]`, group).checked = true;
}

const isSameCross = (a, b) => JSON.stringify([a.rows, a.columns]) === JSON.stringify([b.rows, b.columns]);
