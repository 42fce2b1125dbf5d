"""A feed against one prediction and against itself at scale, and the time of the picks' fit."""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import snn_core
from benchmarks import datasets, report
from benchmarks.datasets import Dataset, Entries
from benchmarks.speed.measuring import Cell, as_csv, compared, duration, in_turns, latency, prediction
from snn_core import simulate
from tests.harness import ServeProcess

PAGE = "feed.md"
REQUESTS = 400


def measure_requests(data: Dataset) -> None:
    matrices = {"films": data.train, "medium": _simulated(1_000_000), "large": _simulated(10_000_000)}
    timers = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        ServeProcess(folder, SNN_MATRIX_CACHE_BYTES=2**31) as server,
    ):
        for name, entries in matrices.items():
            path, content = f"/v1/matrices/{name}", as_csv(entries.rows, entries.columns, entries.values)
            server.api.call("PUT", path, content=content, timeout=900)
            for kind in _prediction, _feed, _visit:
                timers[name, kind] = partial(_timed, server.url, kind, path, entries)
        draws = np.random.default_rng(0).integers(len(data.train.rows), size=(REQUESTS, 2)).tolist()
        times = dict(zip(timers, in_turns(draws, *timers.values()), strict=True))
    films, medium, large = "ml-latest-small", "10,000 columns", "100,000 columns"
    rows = [
        (f"a feed, {films}", times["films", _feed], "one prediction", times["films", _prediction], 5),
        (f"a visitor's, {films}", times["films", _visit], "one prediction", times["films", _prediction], 5),
        (f"a feed, {medium}", times["medium", _feed], "one prediction", times["medium", _prediction], 5),
        (f"a feed, {large}", times["large", _feed], f"a feed, {medium}", times["medium", _feed], 4),
        (f"a feed, {large}", times["large", _feed], f"a feed, {films}", times["films", _feed], 4),
        (
            f"a visitor's, {large}",
            times["large", _visit],
            f"a visitor's, {medium}",
            times["medium", _visit],
            4,
        ),
    ]
    report.write_table(PAGE, "speed", [compared(*row) for row in rows], 2)


def measure_fits(data: Dataset) -> None:
    snn_core.warm_up()
    rows = []
    for entries in data.train, _simulated(1_000_000), _simulated(10_000_000):
        shape = int(entries.rows.max()) + 1, int(entries.columns.max()) + 1
        matrix = snn_core.Matrix.from_entries(entries.rows, entries.columns, entries.values, shape)
        picks, model = (_cpu_seconds(fit, matrix) for fit in (snn_core.fit_picks, snn_core.fit_model))
        rows.append(
            {
                "entries": f"{matrix.count:,}",
                "the picks' fit": duration(picks),
                "an entry": duration(picks / matrix.count),
                "the global model's": duration(model),
                "share (target: at most 25%)": f"{picks / model:.0%}",
            }
        )
    report.write_table(PAGE, "fits", rows, 0)


def _simulated(entries: int) -> Entries:
    ratings = simulate.ratings(np.random.default_rng(0), entries // 143, entries // 100, entries)
    return Entries(ratings.rows, ratings.columns, ratings.values)


def _cpu_seconds(fit: Callable[[snn_core.Matrix], object], matrix: snn_core.Matrix) -> float:
    start = time.process_time()
    fit(matrix)
    return time.process_time() - start


def _timed(url: str, kind: Callable[..., object], path: str, entries: Entries, draws: list[Cell]) -> float:
    """Rows and columns come up as often as they have entries, as in real traffic."""
    return latency(url, [[kind(path, entries, *draw)] for draw in draws])


def _prediction(path: str, entries: Entries, first: int, second: int) -> object:
    return prediction(path, (entries.rows[first], entries.columns[second]))


def _feed(path: str, entries: Entries, first: int, _: int) -> object:
    return "POST", f"{path}/feed", {"row": int(entries.rows[first])}


def _visit(path: str, entries: Entries, first: int, _: int) -> object:
    rated = [{"column": column, "value": 4} for column in entries.columns[max(first - 5, 0) : first].tolist()]
    return "POST", f"{path}/feed", {"entries": rated}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds ml-latest-small")
    films = datasets.movielens(parser.parse_args().folder)
    with threadpool_limits(1):
        measure_requests(films)
        measure_fits(films)
