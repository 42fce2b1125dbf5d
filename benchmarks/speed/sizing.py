"""Memory for matrices of very different shapes: like ratings, or with one entry in each row or column."""

import tempfile
from pathlib import Path

import numpy as np
import redis

from benchmarks import report
from benchmarks.speed.measuring import as_csv, gigabytes, simulated
from tests.harness import RedisProcess, ServeProcess, WorkerProcess

PATH = "/v1/matrices/sized"
OTHERS = 1000

Cells = tuple[np.ndarray, np.ndarray, np.ndarray]


def _ratings(entries: int) -> Cells:
    ratings = simulated(entries)
    return ratings.rows, ratings.columns, ratings.values


def _lone_rows(count: int) -> Cells:
    rng = np.random.default_rng(0)
    return np.arange(count), rng.integers(0, OTHERS, count), rng.integers(1, 6, count)


def _lone_columns(count: int) -> Cells:
    columns, rows, values = _lone_rows(count)
    return rows, columns, values


SHAPES = [(_ratings, 1_000_000), (_lone_rows, 300_000), (_lone_columns, 100_000), (_lone_rows, 2_000_000)]


def measure() -> None:
    report.write_table("operations.md", "sizing", (figures(make(size)) for make, size in SHAPES), labels=0)


def figures(matrix: Cells) -> report.Row:
    """Once the matrix is stored, fitted, written to and asked for a feed."""
    with (
        tempfile.TemporaryDirectory() as folder,
        RedisProcess(Path(folder)) as store,
        WorkerProcess(folder, SNN_REDIS_URL=store.url) as worker,
        ServeProcess(folder, SNN_REDIS_URL=store.url) as server,
        redis.Redis.from_url(store.url) as client,
    ):
        described = server.api.call("PUT", PATH, content=as_csv(*matrix), timeout=900)
        assert described["state"] == "ready", described
        server.api.write(PATH, [("new", str(matrix[1][0]), 4)])
        server.api.call("POST", f"{PATH}/feed", json={"row": "new"})
        memory = {
            "API": gigabytes(server.process.pid, "VmRSS"),
            "API's peak": gigabytes(server.process.pid, "VmHWM"),
            "worker's peak": gigabytes(worker.process.pid, "VmHWM"),
            "Redis": client.info("memory")["used_memory"] / 1e9,
        }
    counts = {name: f"{described[name]:,}" for name in ("entries", "rows", "columns")}
    return counts | {name: f"{size:.2f} GB" for name, size in memory.items()}
