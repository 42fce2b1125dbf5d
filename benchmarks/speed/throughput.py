"""Single predictions and feeds at full load, against a bare FastAPI route."""

import statistics
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.datasets import Dataset
from benchmarks.report import Row
from benchmarks.speed.measuring import feed, prediction, target, times, traffic, training_csv, write
from benchmarks.speed.wrk import BareProcess, wrk
from tests.harness import ServeProcess

PATH = "/v1/matrices/ratings"
ROUNDS, SECONDS, DRAWS = 5, 3, 30_000


def measure(data: Dataset) -> None:
    rng, rates = np.random.default_rng(0), []
    with (
        tempfile.TemporaryDirectory() as folder,
        BareProcess(Path(folder)) as bare,
        ServeProcess(Path(folder, "default")) as server,
        ServeProcess(Path(folder, "uncached"), SNN_ANCHOR_CACHE_BYTES=0) as uncached,
    ):
        for each in server, uncached:
            each.api.call("PUT", PATH, content=training_csv(data))
        loads = {
            "bare 1": (bare, lambda *_: ("GET", "/", None), 1),
            "prediction 1": (server, prediction, 1),
            "bare": (bare, lambda *_: ("GET", "/", None), 16),
            "prediction": (server, prediction, 16),
            "feed": (server, feed, 16),
            "cold feed": (uncached, feed, 16),
        }
        for _ in range(ROUNDS):
            rates.append({})
            for name, (asked, kind, connections) in loads.items():
                requests = [
                    kind(PATH, cell) for cell in traffic(rng, data.train.rows, data.train.columns, DRAWS)
                ]
                rates[-1][name] = wrk(asked.url, requests, connections, SECONDS).rate

    def row(what: str, own: str, against: str, other: str, most: float) -> Row:
        ratio = statistics.median(each[other] / each[own] for each in rates)
        return {
            "measured": what,
            "against": against,
            "connections": loads[own][2],
            "a second": f"{statistics.median(each[own] for each in rates):,.0f}",
            "peer's a second": f"{statistics.median(each[other] for each in rates):,.0f}",
            "cost": times(ratio),
            "target": target(ratio, most),
        }

    write(
        "throughput",
        [
            row("a cold prediction", "prediction 1", "a bare FastAPI route", "bare 1", 7),
            row("a cold prediction", "prediction", "a bare FastAPI route", "bare", 4.5),
            row("a feed of 10", "feed", "a cold prediction", "prediction", 4),
            row("the same with no anchor cache", "cold feed", "a cold prediction", "prediction", 4),
        ],
    )
