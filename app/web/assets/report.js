// How an uploaded file was read.

import { facts, idText, note } from "./dom.js";
import { count } from "./numbers.js";

const DELIMITERS = { ",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces" };
const LAYOUTS = { long: "long: an entry a line", wide: "wide: a grid" };

export function importReport(file, { entries, import: report }) {
  const field = (name) => name && idText(name);
  const tally = (n) => n > 0 && n.toLocaleString("en");
  const pairs = [
    ["File", idText(file.name)],
    ["Format", [report.format, report.compression, report.encoding].filter(Boolean).join(", ")],
    ["Sheet", field(report.sheet)],
    ["Layout", LAYOUTS[report.layout]],
    ["Delimiter", DELIMITERS[report.delimiter] ?? report.delimiter],
    ["Decimal mark", report.decimal],
    ["Header", report.header ? "yes" : "no"],
    ["Rows from", field(report.row_field)],
    ["Columns from", field(report.column_field)],
    ["Values from", report.clicks ? "none: each line is a pick" : field(report.value_field)],
    ["Times from", field(report.time_field)],
    ["Treatment from", field(report.treatment_field)],
    ["Ignored", report.ignored_fields.length > 0 && idText(report.ignored_fields.join(", "))],
    ["Entries", tally(entries)],
    ["Marked missing", tally(report.missing)],
    ["Duplicates merged", tally(report.duplicates)],
  ];
  return [
    facts(pairs.filter(([, value]) => value)),
    report.skipped > 0 &&
      note("warn", `Skipped ${count(report.skipped, report.layout === "wide" ? "bad cell" : "bad line")}.`),
    report.warnings.map((warning) => note("warn", warning)),
  ];
}
