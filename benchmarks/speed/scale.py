"""Matrices of 1, 10 and 100 million entries, each against the one before. All have the default settings."""

import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import redis

from benchmarks.speed.measuring import (
    Cell,
    Request,
    as_csv,
    compared,
    duration,
    feed,
    gigabytes,
    in_turns,
    latencies,
    prediction,
    seconds,
    simulated,
    traffic,
    write,
)
from tests.harness import RedisProcess, ServeProcess, WorkerProcess

PATH = "/v1/matrices/ratings"
REQUESTS = 600
# For each size after the first: the most that its upload and fit, and a request, may take against the last.
SIZES = {1_000_000: None, 10_000_000: (13, 3), 100_000_000: (12, 2)}


def _write_then_read(cell: Cell, other: Cell) -> list[Request]:
    entry = {"row": cell[0], "column": cell[1], "value": 4}
    return [("PATCH", f"{PATH}/entries", {"entries": [entry]}), prediction(PATH, (cell[0], other[1]))]


ERRANDS: dict[str, Callable[[Cell, Cell], list[Request]]] = {
    "one prediction": lambda cell, _: [prediction(PATH, cell)],
    "one feed": lambda cell, _: [feed(PATH, cell)],
    "one write, then a prediction": _write_then_read,
}


class Site:
    """A Redis, a worker and an API process, with one matrix."""

    def __init__(self, entries: int, stack: ExitStack) -> None:
        self.name, folder = f"{entries // 10**6} million", stack.enter_context(tempfile.TemporaryDirectory())
        ratings, self.file = simulated(entries), Path(folder, "ratings.csv")
        # The writes must fit under the default limit, which is 100 million.
        self.file.write_bytes(
            as_csv(*(part[REQUESTS:] for part in (ratings.rows, ratings.columns, ratings.values)))
        )
        self.slowest = 0.0
        self.cells = traffic(np.random.default_rng(0), ratings.rows, ratings.columns, REQUESTS)
        self.store = stack.enter_context(RedisProcess(Path(folder)))
        self.worker = stack.enter_context(WorkerProcess(folder, SNN_REDIS_URL=self.store.url))
        self.server = stack.enter_context(ServeProcess(folder, SNN_REDIS_URL=self.store.url))

    def upload(self) -> None:
        with self.file.open("rb") as file:
            pieces = iter(partial(file.read, 2**20), b"")
            self.server.api.call("PUT", PATH, content=pieces, params={"wait": "false"}, timeout=900)

    def await_fit(self) -> None:
        while (state := self.server.api.call("GET", PATH)["state"]) == "fitting":
            time.sleep(0.2)
        if state != "ready":
            raise RuntimeError(f"the fit has ended as {state}")

    def load(self) -> None:
        self.server.api.call("GET", prediction(PATH, self.cells[0])[1], timeout=900)

    def latency(self, errand: str, places: list[int]) -> float:
        spans = latencies(
            self.server.url, [ERRANDS[errand](self.cells[n], self.cells[n - 1]) for n in places]
        )
        self.slowest = max(self.slowest, *spans)
        return statistics.median(spans)

    def memory(self) -> dict[str, float]:
        with redis.Redis.from_url(self.store.url) as client:
            stored = client.info("memory")["used_memory"] / 1e9
        return {
            "an API process, serving": gigabytes(self.server.process.pid, "VmRSS"),
            "its peak, upload included": gigabytes(self.server.process.pid, "VmHWM"),
            "a worker's peak": gigabytes(self.worker.process.pid, "VmHWM"),
            "the data in Redis": stored,
        }


def measure() -> None:
    with ExitStack() as stack:
        sites = [Site(entries, stack) for entries in SIZES]
        steps = [[seconds(step) for step in (site.upload, site.await_fit, site.load)] for site in sites]
        spans = {"upload and fit": [sum(own) for own in steps]}
        for errand in ERRANDS:
            spans[errand] = in_turns(
                list(range(REQUESTS)), *(partial(site.latency, errand) for site in sites)
            )
        memories = [site.memory() for site in sites]

    rows = []
    for n, limits in enumerate(SIZES.values()):
        for what, span in spans.items() if limits else ():
            most = limits[what in ERRANDS]
            rows.append(
                compared(f"{what}, at {sites[n].name}", span[n], sites[n - 1].name, span[n - 1], most)
            )
    write("scale", rows)

    costs = {
        site.name: dict(zip(("storing", "fitting", "loading"), map(duration, own), strict=True))
        | {"the slowest write and read": duration(site.slowest)}
        | {what: f"{size:.2f} GB" for what, size in memory.items()}
        for site, own, memory in zip(sites, steps, memories, strict=True)
    }
    names = costs[sites[0].name]
    write(
        "memory",
        [{"entries": what} | {size: costs[size][what] for size in costs} for what in names],
        labels=1,
    )
