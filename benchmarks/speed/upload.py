"""A large CSV upload, until it is stored, against bare pyarrow on the same file."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.speed.measuring import compared, gigabytes, seconds, write
from tests.harness import Api, ServeProcess

LINES, RUNS = 10_000_000, 3


def measure() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ratings.csv")
        _write_ratings(path)
        bare, uploads, peaks = seconds(partial(_read_bare, path), RUNS), [], []
        for run in range(RUNS):
            # A new server each time, so that no upload competes with the fit of the one before.
            with ServeProcess(Path(folder, str(run))) as server:
                uploads.append(seconds(partial(_upload, server.api, path)))
                peaks.append(gigabytes(server.process.pid, "VmHWM"))
        what = f"storing {LINES:,} lines ({path.stat().st_size / 1e6:.0f} MB)"
    row = compared(what, statistics.median(uploads), "pyarrow: read, encode and sort", bare, 3)
    write("upload", [{**row, "peak memory": f"{max(peaks):.2f} GB", "memory target": "< 1.5 GB"}])


def _write_ratings(path: Path) -> None:
    """MovieLens's fields and proportions, in random order, with a few ratings given twice."""
    rng = np.random.default_rng(0)
    fields = {
        "userId": rng.integers(0, LINES // 140 + 1, LINES),
        "movieId": (rng.random(LINES) ** 2 * 10_000).astype(np.int64),
        "rating": rng.integers(1, 11, LINES) / 2,
        "timestamp": rng.integers(10**9, 2 * 10**9, LINES),
    }
    pyarrow.csv.write_csv(pa.table(fields), path)


def _read_bare(path: Path) -> None:
    table = pyarrow.csv.read_csv(path)
    rows, columns = (
        table[name].combine_chunks().dictionary_encode().indices for name in ("userId", "movieId")
    )
    coded = pa.table({"row": rows, "column": columns, "value": table["rating"]})
    coded.sort_by([("row", "ascending"), ("column", "ascending")])


def _upload(api: Api, path: Path) -> None:
    with path.open("rb") as file:
        pieces = iter(lambda: file.read(2**20), b"")
        api.call("PUT", "/v1/matrices/ratings", content=pieces, params={"wait": "false"})
