"""Accuracy and prediction intervals on real ratings, beside Surprise and myFM."""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import surprise
from threadpoolctl import threadpool_limits

from benchmarks import bayesian_fm, datasets, report
from benchmarks.datasets import Dataset
from benchmarks.report import Row, percent
from benchmarks.scores import LEVEL, Scores, diagnostic, shorter_sides
from snn_core import Options, Predictions, fit_model, predict_many, warm_up
from snn_core.jit.arrays import Flags

PAGE = "accuracy.md"
PEERS = {
    "means": lambda: surprise.BaselineOnly(verbose=False),
    "SVD": lambda: surprise.SVD(random_state=0),
    "SVD++": lambda: surprise.SVDpp(random_state=0, cache_ratings=True),
    "KNNBaseline": lambda: surprise.KNNBaseline(
        sim_options={"name": "pearson_baseline", "user_based": False}, verbose=False
    ),
}
COLORS = {"snn": report.BLUE, "hybrid": report.RED}
LIKED = {5: 4, 10: 8}  # by the top of the scale

Value = TypeVar("Value")


@dataclass(frozen=True)
class Result:
    data: Dataset
    scores: dict[str, Scores]
    hybrid: Predictions
    seconds: dict[str, float]


def evaluate(data: Dataset) -> Result:
    train, test, matrix = data.train, data.test, data.matrix()
    frame = pd.DataFrame({"user": train.rows, "item": train.columns, "rating": train.values})
    trainset = surprise.Dataset.load_from_df(frame, surprise.Reader(rating_scale=data.bounds))
    scores = {}
    for name, new_peer in PEERS.items():
        peer = new_peer().fit(trainset.build_full_trainset())
        estimates = [peer.predict(*cell).est for cell in zip(test.rows, test.columns, strict=True)]
        scores[name] = Scores.of_points(test.values, np.array(estimates))
    estimates, theirs = _timed(lambda: bayesian_fm.estimates(data))
    scores["myFM"] = Scores.of_points(test.values, np.array(estimates))
    model, ours = _timed(lambda: fit_model(matrix))
    snn, hybrid = (
        predict_many(matrix, test.rows, test.columns, options, model=model)
        for options in (
            Options(method="snn", confidence=LEVEL, bounds=data.bounds),
            Options(confidence=LEVEL, bounds=data.bounds, at_least=LIKED[int(data.bounds[1])]),
        )
    )
    scores["snn"] = Scores.of_values(test.values, snn)
    scores["hybrid"] = Scores.of_values(test.values, hybrid)
    return Result(data, scores, hybrid, {"myFM": theirs, "hybrid": ours})


def groups(data: Dataset) -> Iterator[tuple[str, str, Flags]]:
    """Each group's name, range of training ratings, and test cells: the outer thirds by user and by item."""
    yield "all", "", np.ones(len(data.test.values), bool)
    for few, many, trained, tested in (
        ("light users", "heavy users", data.train.rows, data.test.rows),
        ("rare items", "popular items", data.train.columns, data.test.columns),
    ):
        counts = np.bincount(trained)[tested]
        low, high = np.quantile(counts, (1 / 3, 2 / 3), method="lower")
        if counts.min() < counts.max():
            yield few, f"≤ {low}", counts <= low
            yield many, f"> {high}", counts > high


def size_row(result: Result) -> Row:
    data, sides = result.data, shorter_sides(result.hybrid)
    return {
        "Data set": data.name,
        "Users × items": f"{data.shape[0]:,} × {data.shape[1]:,}",
        "Training ratings": f"{len(data.train.values):,}",
        "Test ratings": f"{len(data.test.values):,}",
        "With a cross": f"{len(sides):,}",
        "Its shorter side (median)": f"{np.median(sides):.0f}",
    }


def error_rows(result: Result) -> Iterator[Row]:
    answered = result.scores["snn"].answered
    for cells, chosen in (("all", np.ones_like(answered)), ("with a cross", answered)):
        scores = {name: each.where(chosen) for name, each in result.scores.items()}
        best = min((scores[name] for name in (*PEERS, "myFM")), key=lambda each: each.rmse)
        yield (
            {"Data set": result.data.name, "Cells": cells}
            | {name: f"{each.rmse:.3f}" if each.answered.all() else "" for name, each in scores.items()}
            | {"hybrid − best peer": _difference(scores["hybrid"], best)}
        )


def interval_rows(result: Result) -> Iterator[Row]:
    for group, ratings, chosen in groups(result.data):
        row = {"Data set": result.data.name, "Group": group, "Ratings": ratings, "Cells": f"{chosen.sum():,}"}
        for name in COLORS:
            scores = result.scores[name].where(chosen)
            row |= {f"{name} covers": percent(scores.coverage), f"{name} length": f"{scores.length:.2f}"}
        yield row


def local_step_row(result: Result) -> Row:
    moved = diagnostic(result.hybrid, "local_weight") > 0
    alone = diagnostic(result.hybrid, "global_estimate").clip(*result.data.bounds)
    scores = {"global": Scores.of_points(result.data.test.values, alone), "hybrid": result.scores["hybrid"]}
    return {
        "Data set": result.data.name,
        "Cells with w > 0": f"{moved.sum()} of {len(moved):,}",
        **{
            f"{name} RMSE on them": f"{each.where(moved).rmse:.3f}" if moved.any() else ""
            for name, each in scores.items()
        },
    }


def fit_row(result: Result) -> Row:
    theirs, ours = result.seconds["myFM"], result.seconds["hybrid"]
    return {
        "Data set": result.data.name,
        "myFM": f"{theirs:.1f} s",
        "hybrid": f"{ours:.1f} s",
        "Ratio": f"{theirs / ours:.1f} ×",
    }


def calibration_row(result: Result) -> Row:
    """The expected calibration error, over ten bins of equal width."""
    liked, chances = LIKED[int(result.data.bounds[1])], result.hybrid.probability
    outcomes = result.data.test.values >= liked
    gaps = np.bincount(np.minimum(10 * chances, 9).astype(int), chances - outcomes)
    return {
        "Data set": result.data.name,
        "`at_least`": liked,
        "Mean `probability`": f"{chances.mean():.3f}",
        "Share of such ratings": f"{outcomes.mean():.3f}",
        "Calibration error": f"{np.abs(gaps).sum() / len(chances):.3f}",
    }


def with_labels(data: Dataset, labels: Flags) -> str:
    matrix, test = data.matrix(), data.test
    model = fit_model(matrix, column_labels=labels)
    found = predict_many(matrix, test.rows, test.columns, Options(bounds=data.bounds), model=model)
    rmse = Scores.of_values(test.values, found).rmse
    return f"With the films' genres as labels, the hybrid's RMSE on {data.name} is {rmse:.3f}."


def tabulate(results: list[Result]) -> None:
    report.write_table(PAGE, "sizes", map(size_row, results))
    report.write_table(PAGE, "error", (row for each in results for row in error_rows(each)), labels=2)
    report.write_table(PAGE, "intervals", (row for each in results for row in interval_rows(each)), labels=2)
    report.write_table(PAGE, "fit", map(fit_row, results))
    report.write_table(PAGE, "calibration", map(calibration_row, results))
    report.write_table(PAGE, "local-step-real", map(local_step_row, results))


def plot(results: list[Result]) -> None:
    figure, axes = report.panels(2, len(results))
    for (error, coverage), result in zip(axes.T, results, strict=True):
        answered = result.scores["snn"].answered
        for name, scores in result.scores.items():
            rmse = scores.where(answered).rmse
            error.plot(
                rmse,
                name,
                "^" if name == "hybrid" else "o",
                color=COLORS.get(name, report.GREY),
                markersize=7,
            )
            error.annotate(f"{rmse:.3f}", (rmse, name), (7, -0.5), textcoords="offset points", va="center")
        error.margins(x=0.08, y=0.1)
        error.set_xlim(right=error.get_xlim()[1] + 0.25 * np.ptp(error.get_xlim()))
        error.invert_yaxis()
        error.set(title=result.data.name, xlabel="RMSE on the cells with a cross")
        cells = {group.replace(" ", "\n"): chosen for group, _, chosen in groups(result.data)}
        for (name, color), marker in zip(COLORS.items(), "o^", strict=True):
            shares = [result.scores[name].where(chosen).coverage for chosen in cells.values()]
            coverage.plot(list(cells), shares, marker, color=color, markersize=7, label=name)
        coverage.margins(x=0.1)
        coverage.set_ylim(0.78, 1)
        coverage.tick_params(axis="x", labelsize=8.5)
        report.mark_level(coverage, LEVEL)
    axes[1, 0].set_ylabel(f"coverage of {LEVEL:.0%} intervals")
    report.write_plot(figure, "accuracy")


def _timed(work: Callable[[], Value]) -> tuple[Value, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def _difference(ours: Scores, theirs: Scores) -> str:
    """Of the RMSEs, with its standard error from the paired squared errors."""
    gaps = (ours.estimate - ours.truth) ** 2 - (theirs.estimate - theirs.truth) ** 2
    error = gaps.std() / np.sqrt(len(gaps)) / (ours.rmse + theirs.rmse)
    return f"{ours.rmse - theirs.rmse:+.3f} ± {error:.3f}".replace("-", "−")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the data sets, as docs/accuracy.md lays them out")
    folder = parser.parse_args().folder
    try:
        sets = [load(folder) for load in (datasets.movielens, datasets.coat, datasets.movietweetings)]
        genres = datasets.genres(folder, sets[0])
    except FileNotFoundError as missing:
        parser.error(f"{missing}; docs/accuracy.md says where to get it")
    with threadpool_limits(1):
        warm_up()
        report.write_block(PAGE, "labels", with_labels(sets[0], genres))
        results = [evaluate(data) for data in sets]
    tabulate(results)
    plot(results)
