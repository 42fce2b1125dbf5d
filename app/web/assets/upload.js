// Choosing or dropping a file, naming it and sending it.

import { listMatrices, upload } from "./api.js";
import { button, find, html, note, quiet, show } from "./dom.js";
import { count } from "./numbers.js";
import { explain } from "./panel.js";

const dialog = find("#upload");
const form = find("form", dialog);
const [picker, nameField, status] = ["#file", "#upload-name", "#upload-status"].map((id) => find(id));
// Between the values of an option that can be repeated.
const SEPARATORS = { missing: " ", row_field: " + ", column_field: " + " };

export class Uploader {
  #file;
  #last;
  #onStored;
  #sending = new AbortController();

  /** `onStored(file, answer)` is called after each upload that succeeds. */
  constructor(onStored) {
    this.#onStored = onStored;
    for (const opener of document.querySelectorAll(".choose-file")) opener.onclick = () => picker.click();
    picker.addEventListener("change", () => {
      this.#offer(picker.files);
      picker.value = ""; // so that the same file can be chosen again
    });
    acceptDrops((files) => this.#offer(files));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#send(false);
    });
    nameField.addEventListener("input", () => show(status)); // a question about another name no longer holds
    find(".cancel", dialog).addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => this.#sending.abort());
  }

  /** Opens the dialog as it was for the last upload, to change how that file is read. */
  reopen() {
    const { file, name, options } = this.#last;
    this.#open(file, name);
    for (const [option, value] of options) form.elements[option].value = value;
    find("details", form).open = true;
  }

  #offer(files) {
    if (!files.length || form.ariaBusy === "true") return;
    this.#open(files[0], suggestedName(files[0].name));
    if (files.length > 1)
      show(status, note("warn", `A matrix is one file, so this is only the first of ${files.length}.`));
  }

  #open(file, name) {
    this.#file = file;
    form.reset();
    nameField.value = name;
    find("details", form).open = false;
    show(find("#file-name"), file.name);
    show(status);
    dialog.showModal();
  }

  async #send(mayReplace) {
    if (!form.reportValidity()) return;
    const [file, name, options] = [this.#file, nameField.value, new FormData(form)];
    const { signal } = (this.#sending = new AbortController());
    const focused = document.activeElement;
    const askToReplace = (stored) =>
      show(
        status,
        replaceQuestion(stored, () => this.#send(true)),
      );
    setBusy(true);
    try {
      // Asked first, so that no file is sent in vain. The upload itself refuses a name that is taken meanwhile.
      const stored = !mayReplace && (await listMatrices(signal)).find((matrix) => matrix.name === name);
      if (stored) return askToReplace(stored);
      showProgress(0);
      const answer = await upload(name, file, queryOf(options), mayReplace, signal, showProgress);
      this.#last = { file, name, options };
      dialog.close();
      this.#onStored(file, answer);
    } catch (error) {
      if (signal.aborted) return;
      if (error.code === "matrix_exists") return askToReplace({ name });
      show(
        status,
        explain(error, null, () => this.#send(false)),
      );
      if (FIXED_BY_OPTIONS.has(error.code)) find("details", form).open = true;
    } finally {
      setBusy(false);
      if (dialog.open) {
        (focused.isConnected ? focused : nameField).focus();
        status.scrollIntoView({ block: "nearest" });
      }
    }
  }
}

const FIXED_BY_OPTIONS = new Set([
  "ambiguous_file",
  "unknown_field",
  "invalid_option",
  "bad_line",
  "duplicate_entry",
]);

function acceptDrops(onDrop) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  const highlight = (isOn) => document.body.classList.toggle("dropping", isOn);
  addEventListener("dragover", (event) => {
    if (hasFiles(event)) event.preventDefault();
    highlight(hasFiles(event));
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    if (hasFiles(event)) event.preventDefault();
    highlight(false);
    onDrop(event.dataTransfer.files);
  });
}

function suggestedName(fileName) {
  const stem = fileName
    .replace(/(\.[a-z0-9]+)?(\.gz|\.zip)?$/i, "")
    .normalize("NFKD")
    .replace(/\p{M}/gu, "");
  return (
    stem
      .replace(/[^\w.-]+/g, "-")
      .replace(/^[_.-]+|-+$/g, "")
      .slice(0, 128) || "matrix"
  );
}

/** The page follows the fit by itself, so the upload need not wait for it. */
function queryOf(options) {
  const given = [...options].flatMap(([name, value]) =>
    (name in SEPARATORS ? value.split(SEPARATORS[name]) : [value]).filter(Boolean).map((part) => [name, part]),
  );
  return new URLSearchParams([...given, ["wait", false]]);
}

function setBusy(isBusy) {
  form.ariaBusy = String(isBusy);
  find("#upload-fields").disabled = find("#send").disabled = isBusy;
}

function showProgress(share) {
  const words =
    share < 1 ? "Sending the file…" : "The service is reading the file. It is too late to stop it.";
  show(
    status,
    html("progress", { "aria-label": "Upload", ...(share < 1 && { value: share }) }),
    quiet(words),
  );
}

const replaceQuestion = ({ name, entries }, replace) =>
  note(
    "warn",
    `A matrix named ${name} is stored already`,
    entries === undefined ? ". " : `, with ${count(entries, "entry", "entries")}. `,
    "Choose another name, or replace it for good.",
    button(`Replace ${name}`, replace),
  );
