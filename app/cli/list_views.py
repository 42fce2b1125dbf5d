"""Lists and their columns, laid out for a person."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from app.cli import spell, views
from app.cli.flags import as_flags
from app.cli.terminal import note, say, table, warn

if TYPE_CHECKING:
    from snn_client import types

_WARNINGS = {
    "model_pending": "The model is not fitted yet, so the list rests on popularity and labels alone.",
    "unknown_label": "No column has one of the labels that were given.",
}


def feed(answer: types.Feed, titles: dict[str, str]) -> None:
    if unknown := answer["unknown_columns"]:
        warn(f"The matrix has no such columns: {spell.some(unknown)}")
    if answer["basis"] == "popular" and "model_pending" not in answer["warnings"]:
        note("Nothing is known of this row, so these are the popular columns.")
    predictions = [item["prediction"] for item in answer["items"] if item["prediction"]]
    places = max(map(spell.places, predictions), default=0)
    first = next((each["prediction_interval"] for each in predictions if each["prediction_interval"]), None)
    level = f"{spell.percent(first['level'])} " if first else ""
    _items(
        answer,
        {
            "estimate": [spell.number(each["estimate"], places) for each in predictions],
            f"{level}prediction": [spell.span(each["prediction_interval"], places) for each in predictions],
            "probability": [spell.chance(each["probability"]) for each in predictions],
        },
        ["; ".join(titles.get(own, own) for own in item["because"]) for item in answer["items"]],
    )


def similar(answer: types.Similar) -> None:
    _items(answer, {"likeness": [f"{item['score']:.2f}" for item in answer["items"]]}, [])


def columns(answer: types.Columns) -> None:
    if not (found := answer["columns"]):
        return say("There are no such columns.")
    fields = {
        "entries": [f"{each['entries']:,}" for each in found],
        "hidden": ["hidden" * each["hidden"] for each in found],
    }
    return _table(_named(found) | fields, {"entries"})


def entries(found: list[types.StoredEntry]) -> None:
    if not found:
        return say("There are no such entries.")
    width = 4 if "treated" in found[0] else 3
    lines = (
        [each["row"], each["column"], f"{each['value']:.15g}", "yes" if each.get("treated") else ""][:width]
        for each in found
    )
    return table(lines, ["row", "column", "value", "treated"][:width], "<<><"[:width])


def upload(matrix: types.Upload) -> None:
    report = matrix["import"]
    fields = {role: report[f"{role}_field"] for role in ("column", "title", "hidden")}
    fields["labels"] = " + ".join(report["label_fields"])
    views.description(
        matrix,
        ("described", f"{report['described']:,} columns, {report['without_entries']:,} without entries"),
        ("fields", ", ".join(f"{role} = {field}" for role, field in fields.items() if field)),
        ("ignored", spell.some(report["ignored_fields"])),
        ("bad lines skipped", f"{report['skipped']:,}" * bool(report["skipped"])),
    )
    for warning in report["warnings"]:
        warn(as_flags(warning))


def _items(answer: types.Feed | types.Similar, numbers: dict[str, list[str]], reasons: list[str]) -> None:
    for code in answer["warnings"]:
        warn(_WARNINGS.get(code, code))
    if not answer["items"]:
        return say("There is nothing to list.")
    return _table(_named(answer["items"]) | numbers | {"because of": reasons}, set(numbers))


def _named(items: Sequence[types.Item | types.Column]) -> dict[str, list[str]]:
    return {
        "column": [item["column"] for item in items],
        "title": [item["title"] or "" for item in items],
        "labels": [", ".join(item["labels"]) for item in items],
    }


def _table(fields: dict[str, list[str]], numbers: set[str]) -> None:
    """A field that is blank throughout is left out."""
    kept = {name: cells for name, cells in fields.items() if any(cells)}
    table(zip(*kept.values(), strict=True), list(kept), "".join("<>"[name in numbers] for name in kept))
