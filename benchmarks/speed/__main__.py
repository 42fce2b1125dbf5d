"""Measure speed and memory, and rewrite the tables of docs/performance.md."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import datasets
from benchmarks.speed import load, peers, scale, serving, sizing, start, throughput, upload

PARTS = {
    "peers": peers.measure,
    "serving": serving.measure,
    "throughput": throughput.measure,
    "upload": lambda _: upload.measure(),
    "scale": lambda _: scale.measure(),
    "sizing": lambda _: sizing.measure(),
    "load": load.measure,
    "start": lambda _: start.measure(),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="the folder that holds ml-latest-small")
parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
arguments = parser.parse_args()
data = datasets.movielens(arguments.folder)
with threadpool_limits(1):
    for part in arguments.only:
        PARTS[part](data)
