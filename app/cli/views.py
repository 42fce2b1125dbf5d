"""The service's answers, laid out for a person."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from app.cli.flags import as_flags
from app.cli.terminal import say, table, warn

if TYPE_CHECKING:
    from snn_client import types

_LISTED_IDS = 6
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
        ("ignored", _some(report["ignored_fields"])),
        *((label, f"{report[name]:,}") for name, label in _DROPPED.items() if report[name]),
    )
    for warning in report["warnings"]:
        warn(as_flags(warning))


def prediction(answer: types.SinglePrediction) -> None:
    places, estimate = _places(answer), answer["estimate"]
    facts = [
        ("row", answer["row"]),
        ("column", answer["column"]),
        ("estimate", f"none ({answer['status']})" if estimate is None else _number(estimate, places)),
    ]
    for kind, interval in (
        ("confidence", answer["confidence_interval"]),
        ("prediction", answer["prediction_interval"]),
        ("anchor", answer["anchor_interval"]),
    ):
        if interval:
            facts.append((f"{_percent(interval['level'])} {kind} interval", _span(interval, places)))
    facts += [("probability", _chance(answer["probability"]))]
    facts += [("observed", "" if answer["observed"] is None else f"{answer['observed']:.15g}")]
    facts += [("method", answer["method"]), ("warnings", ", ".join(answer["warnings"]))]
    if crosses := answer.get("anchors"):
        first, rest = crosses[0], f", the first of {len(crosses)}" * (len(crosses) > 1)
        facts += [
            ("cross", f"{len(first['rows'])} × {len(first['columns'])}, rank {first['rank']}{rest}"),
            ("anchor rows", _some(first["rows"])),
            ("anchor columns", _some(first["columns"])),
        ]
    _facts(*facts)


def recommendations(answer: types.Recommendations) -> None:
    if unknown := answer["unknown_candidates"]:
        warn(f"The matrix has no such columns: {_some(unknown)}")
    if not (picks := answer["predictions"]):
        return say("There is nothing to recommend: the row has every candidate, or none can be estimated.")
    places, first = max(map(_places, picks)), picks[0]["confidence_interval"]
    level = f"{_percent(first['level'])} " if first else ""
    has_chances = picks[0]["probability"] is not None
    lines = (
        [
            pick["column"],
            _number(pick["estimate"], places),
            _span(pick["confidence_interval"], places),
            _span(pick["prediction_interval"], places),
            *[_chance(pick["probability"])] * has_chances,
            ", ".join(pick["warnings"]),
        ]
        for pick in picks
    )
    numbers = ["estimate", f"{level}confidence", f"{level}prediction", *["probability"] * has_chances]
    return table(lines, ["column", *numbers, "warnings"], f"<{'>' * len(numbers)}<")


def evaluation(report: types.Evaluation) -> None:
    say(
        f"{report['held_out']:,} entries of {report['matrix']} were held out. "
        f"Coverage is that of {_percent(report['confidence'])} prediction intervals."
    )
    say()
    lines = (
        [
            method,
            f"{scores['answered']:.1%}",
            *(_score(x) for x in (scores["rmse"], scores["mae"], scores["shared_rmse"])),
            "-" if scores["coverage"] is None else f"{scores['coverage']:.1%}",
            _score(scores["interval_length"]),
        ]
        for method, scores in report["methods"].items()
    )
    table(lines, ["method", "answered", "RMSE", "MAE", "shared RMSE", "coverage", "length"], "<>>>>>>")
    say()
    say(report["note"])


def _facts(*pairs: tuple[str, str]) -> None:
    table(pair for pair in pairs if pair[1])


def _some(ids: list[str]) -> str:
    more = len(ids) - _LISTED_IDS
    return ", ".join(ids[:_LISTED_IDS]) + f" and {more:,} more" * (more > 0)


def _places(answer: types.Prediction) -> int:
    """Enough decimals for two digits of the standard error, on any scale."""
    interval = answer["confidence_interval"]
    error = max(interval["standard_error"], 1e-9 * abs(interval["center"])) if interval else 0
    return max(1 - math.floor(math.log10(error)), 0) if error else 2


def _number(value: float | None, places: int) -> str:
    return "-" if value is None else f"{value:.{places}f}"


def _span(interval: types.PredictionInterval | None, places: int) -> str:
    return f"{interval['lower']:.{places}f} to {interval['upper']:.{places}f}" if interval else "-"


def _score(value: float | None) -> str:
    return "-" if value is None else f"{value:#.4g}"


def _chance(probability: float | None) -> str:
    return "" if probability is None else f"{probability:.1%}"


def _percent(level: float) -> str:
    return f"{100 * level:.10g}%"
