"""A matrix of 10 million entries against one of 1 million."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import redis

from benchmarks.speed.measuring import (
    as_csv,
    compared,
    gigabytes,
    latency,
    prediction,
    seconds,
    simulated,
    write,
)
from tests.harness import RedisProcess, ServeProcess, WorkerProcess

PATH = "/v1/matrices/ratings"
READS, WRITES = 1000, 200


class Figures(NamedTuple):
    upload: float
    read: float
    write: float
    memory: dict[str, float]


def measure() -> None:
    small, large = _figures(1_000_000), _figures(10_000_000)
    other = "1 million entries"
    write(
        "scale",
        [
            compared("upload and fit at 10 million", large.upload, other, small.upload, 13),
            compared("one prediction", large.read, other, small.read, 3),
            compared("one write, then a prediction", large.write, other, small.write, 3),
        ],
    )
    write(
        "memory",
        [
            {"GB": name, "1 million": f"{small.memory[name]:.2f}", "10 million": f"{large.memory[name]:.2f}"}
            for name in small.memory
        ],
        labels=1,
    )


def _figures(entries: int) -> Figures:
    ratings = simulated(entries)
    content = as_csv(ratings.rows, ratings.columns, ratings.values)
    count = READS + WRITES  # rows and columns come up as often as they have entries, as in real traffic
    targets = list(zip(ratings.rows[:count].tolist(), ratings.columns[-count:].tolist(), strict=True))
    writes = [
        [
            ("PATCH", f"{PATH}/entries", {"entries": [{"row": row, "column": column, "value": 4}]}),
            prediction(PATH, (row, other)),
        ]
        for (row, column), (_, other) in zip(targets[READS:], targets, strict=False)
    ]
    with (
        tempfile.TemporaryDirectory() as folder,
        RedisProcess(Path(folder)) as store,
        WorkerProcess(folder, SNN_REDIS_URL=store.url) as worker,
        ServeProcess(folder, SNN_REDIS_URL=store.url) as server,
        redis.Redis.from_url(store.url) as client,
    ):
        upload = seconds(lambda: server.api.call("PUT", PATH, content=content, timeout=900))
        read = latency(server.url, [[prediction(PATH, cell)] for cell in targets[:READS]])
        write_then_read = latency(server.url, writes)
        memory = {
            "an API process, serving": gigabytes(server.process.pid, "VmRSS"),
            "its peak, upload included (target: at most 1.2)": gigabytes(server.process.pid, "VmHWM"),
            "a worker's peak": gigabytes(worker.process.pid, "VmHWM"),
            "the data in Redis": client.info("memory")["used_memory"] / 1e9,
        }
    return Figures(upload, read, write_then_read, memory)
