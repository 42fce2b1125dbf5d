"""What Prometheus is shown: each API process's counters, and the state of the queues."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Histogram, disable_created_metrics, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
"""The variable that makes a process keep its counters in files, where its siblings can add them up."""

disable_created_metrics()  # type: ignore[no-untyped-call]
REGISTRY = CollectorRegistry()

REQUESTS = Counter(
    "snn_http_requests", "Requests answered.", ["method", "route", "status"], registry=REGISTRY
)
LATENCY = Histogram(
    "snn_http_request_duration_seconds",
    "Time from a request's first byte to its answer's last.",
    ["method", "route"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60),
    registry=REGISTRY,
)
PREDICTIONS = Counter("snn_predictions", "Predictions served.", ["method", "status"], registry=REGISTRY)
ANCHOR_CACHE = Counter(
    "snn_anchor_cache_lookups", "Targets looked up in the anchor cache.", ["result"], registry=REGISTRY
)
MATRIX_CACHE = Counter(
    "snn_matrix_cache_lookups", "Matrices looked up in a process's cache.", ["result"], registry=REGISTRY
)


@cache
def labelled(metric: Counter | Histogram, *labels: object) -> Any:
    """`metric.labels`, without its checks and its lock at every request."""
    return metric.labels(*labels)


@dataclass(frozen=True)
class Load:
    """Read from Redis, and so the same on every replica."""

    workers: int
    active_jobs: int
    waiting: Mapping[str, int]


def render(load: Load | None) -> bytes:
    """`load` is None if Redis cannot be reached."""
    fresh = CollectorRegistry()
    if SHARED_FOLDER in os.environ:
        MultiProcessCollector(fresh)  # type: ignore[no-untyped-call]
    else:
        fresh.register(REGISTRY)
    fresh.register(_LoadCollector(load))
    return generate_latest(fresh)


class _LoadCollector(Collector):
    def __init__(self, load: Load | None) -> None:
        self._load = load

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield GaugeMetricFamily("snn_redis_up", "Whether Redis answers.", self._load is not None)
        if load := self._load:
            yield GaugeMetricFamily("snn_workers", "Workers that are alive.", load.workers)
            yield GaugeMetricFamily("snn_active_jobs", "Jobs that are queued or running.", load.active_jobs)
            queues = GaugeMetricFamily(
                "snn_queue_messages", "Messages that wait for a worker.", labels=["queue"]
            )
            for queue, count in load.waiting.items():
                queues.add_metric([queue], count)
            yield queues
