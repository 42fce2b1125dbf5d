"""The slowest single predictions beside heavy work, against those of an idle server."""

import json
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from benchmarks.datasets import Dataset
from benchmarks.speed.measuring import (
    as_csv,
    duration,
    held_out_cells,
    prediction,
    simulated,
    target,
    times,
    traffic,
    training_csv,
    write,
)
from benchmarks.speed.wrk import Load, wrk
from tests.harness import Api, ServeProcess, cells

PATH, LARGE = "/v1/matrices/ratings", "/v1/matrices/large"
ROUNDS, SECONDS, DRAWS = 3, 10, 30_000
MOST = 4


def measure(data: Dataset) -> None:
    rng, ratings = np.random.default_rng(0), simulated(10_000_000)
    large = as_csv(ratings.rows, ratings.columns, ratings.values)
    batch = json.dumps({"targets": cells(held_out_cells(data)[:10_000]), "detail": "summary"}).encode()
    loads: dict[str, list[Load]] = {}
    with tempfile.TemporaryDirectory() as folder, ServeProcess(folder) as server, Api(server.url) as api:

        def predict() -> None:
            headers = {"Content-Type": "application/json"}
            api.post(f"{PATH}/predictions", content=batch, headers=headers).raise_for_status()

        def upload() -> None:
            api.call("PUT", LARGE, content=large, params={"wait": "false"})

        def load(beside: str) -> None:
            targets = traffic(rng, data.train.rows, data.train.columns, DRAWS)
            requests = (prediction(PATH, cell) for cell in targets)
            loads.setdefault(beside, []).append(wrk(server.url, requests, 1, SECONDS))

        api.call("PUT", PATH, content=training_csv(data))
        for _ in range(ROUNDS):
            load("nothing")
            with _again_and_again(predict):
                load("batches of 10,000")
            with _again_and_again(upload):
                load("uploads of 10 million entries")
            load("the fit of 10 million entries")
            if api.call("GET", LARGE)["state"] != "fitting":
                raise RuntimeError("the fit ended before the load did")
            api.delete(LARGE).raise_for_status()
            time.sleep(SECONDS)  # for the fit to stop

    rows = []
    for beside, own in loads.items():
        rate, p50, p99 = np.median(own, axis=0)
        ratio = statistics.median(a.p99 / b.p99 for a, b in zip(own, loads["nothing"], strict=True))
        figures = {"a second": f"{rate:,.0f}", "p50": duration(p50), "p99": duration(p99)}
        rows.append(
            {"beside": beside, **figures, "p99 against idle": times(ratio), "target": target(ratio, MOST)}
        )
    write("load", rows, labels=1)


@contextmanager
def _again_and_again(work: Callable[[], None]) -> Iterator[None]:
    done = threading.Event()

    def repeat() -> None:
        while not done.is_set():
            work()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(repeat)
        try:
            yield
        finally:
            done.set()
        running.result()
