// The page as a whole: which matrix and cell it shows. Both stand in the address, to reload or to share.

import { describe, getPattern, listMatrices, predict } from "./api.js";
import { CellView } from "./cell.js";
import { chosen, find, html, show } from "./dom.js";
import { EffectsView } from "./effects.js";
import { FeedView } from "./feed.js";
import { askForKey } from "./key.js";
import { count, percent } from "./numbers.js";
import { Panel } from "./panel.js";
import { cornerCells, PatternView } from "./pattern.js";
import { importReport } from "./report.js";
import { Uploader } from "./upload.js";

const GRID = { height: 256, width: 256 };
const OPENING_CANDIDATES = 32;
const POLL_MILLISECONDS = 1000;
const STATES = {
  fitting: "The global model is being fitted. Plain SNN answers until it is ready.",
  failed: "The global model could not be fitted, so plain SNN answers.",
  empty: "This matrix has no entries. Write some, or upload a file.",
};
const REFITTING = "The global model is being fitted again. The last one answers until then.";

const [page, patternPanel] = [new Panel("#page"), new Panel("#pattern")];
const patternView = new PatternView(pick);
const cellView = new CellView(patternView, pick);
const effectsView = new EffectsView();
const feedView = new FeedView(pick);
const uploader = new Uploader(showUploaded);
const [chooser, report] = [find("#matrix"), find("#report")];

let matrix = null;
let cell = null;

function openAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const [name, row, column] = ["matrix", "row", "column"].map((part) => address.get(part));
  return open(name, row && column ? { row, column } : null);
}

/** Without a name, opens the first matrix. */
function open(name, wantedCell = null) {
  report.hidden = find("#workspace").hidden = true;
  show(find("#summary"));
  patternPanel.clear();
  patternView.clear();
  cellView.clear();
  feedView.clear();
  effectsView.show(null);
  return page.load(async (signal) => {
    const matrices = await listMatrices(signal);
    matrix = matrices.find((each) => !name || each.name === name);
    cell = wantedCell;
    show(
      chooser,
      matrices.map((each) => html("option", {}, each.name)),
    );
    chooser.value = matrix?.name ?? "";
    find("#chooser").hidden = !matrices.length;
    find("#welcome").hidden = matrices.length > 0;
    if (!matrix) return showState(name && `No matrix is named “${name}”. Choose another, or upload a file.`);
    remember();
    showDescription();
    find("#workspace").hidden = !matrix.entries;
    find("#feed").hidden = matrix.suggested_method === "panel";
    if (matrix.entries) showPattern();
    effectsView.show(matrix);
    followFit(signal);
  });
}

function showDescription() {
  const { rows, columns, entries, treated, state, notice, fit_progress: done } = matrix;
  const size = `${count(rows, "row")} × ${count(columns, "column")}, ${count(entries, "entry", "entries")}`;
  show(find("#summary"), size, entries > 0 && ` (${percent(entries / rows / columns)} observed)`, treated > 0 && `, ${treated.toLocaleString("en")} treated`);
  const isRefit = done !== null && state === "ready";
  const words = [isRefit ? REFITTING : STATES[state], notice].filter(Boolean).join(" ");
  showState(words, done !== null && html("progress", { "aria-label": "Fit", value: done }));
}

function showState(words, bar = null) {
  show(find("#state"), words, bar);
  find("#state").hidden = !words;
}

function showPattern() {
  patternPanel.load(async (signal) => {
    const pattern = await getPattern(matrix.name, { ...GRID, order: chosen(find("#order")) }, signal);
    if (!pattern.rows.length) return openAddress(); // emptied since it was listed
    const opening = cell ?? (await openingCell(pattern, signal));
    patternView.draw(pattern);
    feedView.setScale(matrix, pattern);
    pick(cell ?? opening); // the user may have typed one meanwhile
  });
}

/** A treated cell, or else the missing cell in the pattern's corner that the data pin down best. */
async function openingCell(pattern, signal) {
  if (matrix.treated) {
    const treated = await effectsView.firstCell();
    signal.throwIfAborted();
    if (treated) return treated;
  }
  const answers = await predict(
    matrix.name,
    cornerCells(pattern, OPENING_CANDIDATES),
    { method: matrix.suggested_method, detail: "summary" },
    signal,
  );
  const doubt = ({ status, confidence_interval }) =>
    status === "ok" ? confidence_interval.standard_error : Infinity;
  const { row, column } = answers.reduce((best, answer) => (doubt(answer) < doubt(best) ? answer : best));
  return { row, column };
}

/** Asks again for the cell once the global model is there. */
async function followFit(signal) {
  const isComing = () => matrix.fit_progress !== null || ["fitting", "waiting_for_worker"].includes(matrix.state);
  while (!signal.aborted && isComing()) {
    const before = matrix.model_version;
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    try {
      matrix = await describe(matrix.name, signal);
    } catch (error) {
      if (!signal.aborted) showState(error.message);
      continue;
    }
    showDescription();
    if (matrix.model_version !== before && cell) pick(cell);
  }
}

function pick(picked) {
  cell = picked;
  remember();
  cellView.show(matrix, cell);
  if (!find("#feed").hidden) feedView.show(matrix, cell.row);
}

function remember() {
  history.replaceState(null, "", `#${new URLSearchParams({ matrix: matrix.name, ...cell })}`);
}

async function showUploaded(file, answer) {
  const opening = open(answer.name);
  show(find("#report-body"), importReport(file, answer));
  report.hidden = false;
  await opening;
  report.focus();
}

chooser.addEventListener("change", () => open(chooser.value));
find("#order").addEventListener("change", showPattern);
find("#change-key").addEventListener("click", () => askForKey(openAddress));
find("#read-again").addEventListener("click", () => uploader.reopen());
find("#dismiss-report").addEventListener("click", () => (report.hidden = true));
addEventListener("hashchange", openAddress);
openAddress();
