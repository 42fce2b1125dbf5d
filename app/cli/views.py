"""The service's answers, laid out for a person."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from app.cli import spell
from app.cli.flags import as_flags
from app.cli.terminal import say, table, warn

if TYPE_CHECKING:
    from snn_client import types

By = Literal["column", "row", "event-time"]

_READING = ("compression", "encoding", "delimiter", "decimal", "sheet")
_DROPPED = {"duplicates": "duplicates merged", "missing": "missing values", "skipped": "bad lines skipped"}


def listing(matrices: list[types.Description]) -> None:
    if not matrices:
        return say("There are no matrices yet. Add one with `snn upload NAME FILE`.")
    lines = (
        [m["name"], f"{m['rows']:,}", f"{m['columns']:,}", f"{m['entries']:,}", str(m["version"]), m["state"]]
        for m in matrices
    )
    return table(lines, ["name", "rows", "columns", "entries", "version", "state"], "<>>>><")


def description(matrix: types.Description, *more: tuple[str, str]) -> None:
    bounds = {"from": matrix["min_value"], "to": matrix["max_value"]}
    _facts(
        ("matrix", f"{matrix['name']}, version {matrix['version']}"),
        ("size", f"{matrix['rows']:,} rows, {matrix['columns']:,} columns, {matrix['entries']:,} entries"),
        ("treated", f"{treated:,} of the entries" if (treated := matrix.get("treated")) else ""),
        ("method", "panel suits it" if matrix.get("suggested_method") == "panel" else ""),
        ("bounds", " ".join(f"{word} {end:g}" for word, end in bounds.items() if end is not None)),
        ("state", matrix["state"]),
        ("fit", "" if (done := matrix.get("fit_progress")) is None else f"{done:.0%} done"),
        ("updated", f"{matrix['updated_at'][:19].replace('T', ' ')} UTC"),
        *more,
    )
    if matrix["notice"]:
        warn(matrix["notice"])


def upload(matrix: types.Upload) -> None:
    report = matrix["import"]
    reading = [f"{name} {report[name]!r}" for name in _READING if report[name]]
    fields = {side: report.get(f"{side}_field") for side in ("row", "column", "value", "time", "treatment")}
    description(
        matrix,
        ("read as", ", ".join([report["format"], report["layout"], *reading])),
        ("fields", ", ".join(f"{side} = {field}" for side, field in fields.items() if field)),
        ("ignored", spell.some(report["ignored_fields"])),
        *((label, f"{report[name]:,}") for name, label in _DROPPED.items() if report[name]),
    )
    for warning in report["warnings"]:
        warn(as_flags(warning))


def prediction(answer: types.SinglePrediction, title: str = "") -> None:
    places, estimate = spell.places(answer), answer["estimate"]
    facts = [
        ("row", answer["row"]),
        ("column", answer["column"]),
        ("title", title),
        ("estimate", f"none ({answer['status']})" if estimate is None else spell.number(estimate, places)),
    ]
    for kind, interval in (
        ("confidence", answer["confidence_interval"]),
        ("prediction", answer["prediction_interval"]),
        ("anchor", answer["anchor_interval"]),
    ):
        if interval:
            facts.append(
                (f"{spell.percent(interval['level'])} {kind} interval", spell.span(interval, places))
            )
    facts += [("probability", spell.chance(answer["probability"]))]
    facts += [("observed", "" if answer["observed"] is None else f"{answer['observed']:.15g}")]
    facts += [("treated", "yes; the estimate is without treatment" if answer.get("treated") else "")]
    facts += [("method", answer["method"]), ("warnings", ", ".join(answer["warnings"]))]
    if crosses := answer.get("anchors"):
        first, rest = crosses[0], f", the first of {len(crosses)}" * (len(crosses) > 1)
        facts += [
            ("cross", f"{len(first['rows'])} × {len(first['columns'])}, rank {first['rank']}{rest}"),
            ("anchor rows", spell.some(first["rows"])),
            ("anchor columns", spell.some(first["columns"])),
        ]
    _facts(*facts)


def recommendations(answer: types.Recommendations, titles: dict[str, str]) -> None:
    if unknown := answer["unknown_candidates"]:
        warn(f"The matrix has no such columns: {spell.some(unknown)}")
    if not (picks := answer["predictions"]):
        return say("There is nothing to recommend: the row has every candidate, or none can be estimated.")
    places, first = max(map(spell.places, picks)), picks[0]["confidence_interval"]
    level = f"{spell.percent(first['level'])} " if first else ""
    has_chances = picks[0]["probability"] is not None
    lines = (
        [
            pick["column"],
            *[titles.get(pick["column"], "")] * bool(titles),
            spell.number(pick["estimate"], places),
            spell.span(pick["confidence_interval"], places),
            spell.span(pick["prediction_interval"], places),
            *[spell.chance(pick["probability"])] * has_chances,
            ", ".join(pick["warnings"]),
        ]
        for pick in picks
    )
    numbers = ["estimate", f"{level}confidence", f"{level}prediction", *["probability"] * has_chances]
    names = ["column", *["title"] * bool(titles)]
    return table(lines, [*names, *numbers, "warnings"], f"{'<' * len(names)}{'>' * len(numbers)}<")


def effects(answer: types.Effects, by: By) -> None:
    interval, relative, placebo = answer["confidence_interval"], answer["relative"], answer["placebo_p_value"]
    places, level = spell.places(answer), f"{spell.percent(interval['level'])} interval"
    share = "" if relative is None else f" ({relative:+.1%})"
    _facts(
        ("average effect", f"{answer['estimate']:.{places}f}{share}"),
        (level, spell.span(interval, places)),
        ("p-value", f"{answer['p_value']:.2g}"),
        ("treated cells", f"{answer['cells']:,} in {spell.some([each['row'] for each in answer['by_row']])}"),
        ("placebo p-value", "" if placebo is None else f"{placebo:.2g}"),
        ("warnings", ", ".join(answer["warnings"])),
    )
    labelled: dict[By, list[tuple[str, types.Effect]]] = {
        "column": [(each["column"], each) for each in answer["by_column"]],
        "row": [(each["row"], each) for each in answer["by_row"]],
        "event-time": [(str(each["event_time"]), each) for each in answer["by_event_time"]],
    }
    lines = (
        [
            label,
            f"{each['cells']:,}",
            *(f"{x:.{places}f}" for x in (each["observed"], each["counterfactual"], each["estimate"])),
            spell.span(each["confidence_interval"], places),
        ]
        for label, each in labelled[by]
    )
    say()
    table(lines, [by.replace("-", " "), "cells", "observed", "counterfactual", "effect", level], "<>>>>>")
    for reason in dict.fromkeys(each["reason"] for each in answer["left_out"]):
        own = [each for each in answer["left_out"] if each["reason"] == reason]
        cells, rows = sum(len(each["columns"]) for each in own), spell.some([each["row"] for each in own])
        warn(f"Treated cells left out ({reason}): {cells:,} in {rows}.")


def evaluation(report: types.Evaluation) -> None:
    say(
        f"{report['held_out']:,} entries of {report['matrix']} were held out. "
        f"Coverage is that of {spell.percent(report['confidence'])} prediction intervals."
    )
    say()
    lines = (
        [
            method,
            f"{scores['answered']:.1%}",
            *(spell.score(x) for x in (scores["rmse"], scores["mae"], scores["shared_rmse"])),
            "-" if scores["coverage"] is None else f"{scores['coverage']:.1%}",
            spell.score(scores["interval_length"]),
        ]
        for method, scores in report["methods"].items()
    )
    table(lines, ["method", "answered", "RMSE", "MAE", "shared RMSE", "coverage", "length"], "<>>>>>>")
    say()
    if ranking := report.get("ranking"):
        say(f"{ranking['rows']:,} rows' lists, seeking held-out values of {ranking['at_least']:.4g} or more:")
        say()
        lists = {"feed": ranking["feed"], "most popular": ranking["popular"]}
        found = ([name, f"{each['ndcg']:.3f}", f"{each['recall']:.3f}"] for name, each in lists.items())
        table(found, ["list", f"nDCG@{ranking['n']}", f"recall@{ranking['n']}"], "<>>")
        say()
    say(report["note"])


def _facts(*pairs: tuple[str, str]) -> None:
    table(pair for pair in pairs if pair[1])
