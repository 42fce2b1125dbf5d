"""What the speed benchmarks share: clocks, the server's memory, and their tables."""

import http.client
import json
import re
import statistics
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks import report
from benchmarks.datasets import Dataset
from benchmarks.report import Row
from snn_core import simulate

PAGE = "performance.md"
TURNS = 20

Cell = tuple[int, int]
Request = tuple[str, str, object]  # method, path, JSON body or None


def seconds(action: Callable[[], object], runs: int = 1) -> float:
    """The median of the runs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_turns(cells: list[Cell], *timers: Callable[[list[Cell]], float]) -> list[float]:
    """Each timer's median over parts of the cells. Taking turns keeps a machine's drift out of ratios."""
    parts = [cells[first::TURNS] for first in range(TURNS)]
    return np.median([[timer(part) for timer in timers] for part in parts], axis=0).tolist()


def latency(url: str, errands: Iterable[list[Request]]) -> float:
    return statistics.median(latencies(url, errands))


def latencies(url: str, errands: Iterable[list[Request]]) -> list[float]:
    """The time of each errand's requests, through a client that adds little of its own."""
    with closing(http.client.HTTPConnection(url.removeprefix("http://"))) as connection:
        times = []
        for errand in errands:
            bodies = [None if body is None else json.dumps(body).encode() for *_, body in errand]
            start = time.perf_counter()
            for (method, path, _), body in zip(errand, bodies, strict=True):
                connection.request(method, path, body, {"Content-Type": "application/json"} if body else {})
                reply = connection.getresponse()
                content = reply.read()
                if reply.status != 200:
                    raise RuntimeError(f"{method} {path}: {reply.status} {content[:300]!r}")
            times.append(time.perf_counter() - start)
    return times


def prediction(path: str, cell: Cell) -> Request:
    return "GET", f"{path}/prediction?row={cell[0]}&column={cell[1]}", None


def feed(path: str, cell: Cell) -> Request:
    return "POST", f"{path}/feed", {"row": str(cell[0])}


def traffic(rng: np.random.Generator, rows: np.ndarray, columns: np.ndarray, count: int) -> list[Cell]:
    """Cells whose rows and columns come up as often as they have entries, as in real traffic."""
    return list(zip(rng.choice(rows, count).tolist(), rng.choice(columns, count).tolist(), strict=True))


def held_out_cells(data: Dataset) -> list[Cell]:
    """In random order, so that neighbours share neither a row nor a column."""
    cells = np.column_stack([data.test.rows, data.test.columns])
    return [(row, column) for row, column in np.random.default_rng(0).permutation(cells).tolist()]


def as_csv(rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> bytes:
    file = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table({"row": rows, "column": columns, "value": values}), file)
    return file.getvalue().to_pybytes()


def training_csv(data: Dataset) -> bytes:
    return as_csv(data.train.rows, data.train.columns, data.train.values)


def simulated(entries: int) -> simulate.Ratings:
    """In the proportions of MovieLens 10M, with 143 ratings a user, or at 100 million in Netflix's."""
    shape = (500_000, 20_000) if entries == 10**8 else (entries // 143, int((10 * entries) ** 0.5))
    return simulate.ratings(np.random.default_rng(0), *shape, entries)


def gigabytes(pid: int, field: str) -> float:
    """`VmRSS` is a process's resident memory, and `VmHWM` its peak."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(rf"{field}:\s+(\d+) kB", status)[0]) * 1024 / 1e9


def duration(span: float) -> str:
    scale, unit = (1, "s") if span >= 1 else (1e3, "ms") if span >= 1e-3 else (1e6, "µs")
    return f"{_rounded(span * scale)} {unit}"


def times(ratio: float) -> str:
    return f"{_rounded(ratio)} ×"


def compared(what: str, span: float, other: str, other_span: float, most: float) -> Row:
    """A row for a time that may be at most `most` times another. Under 1, it reads as a speed-up."""
    ratio = span / other_span
    return {
        "measured": what,
        "against": other,
        "time": duration(span),
        "peer's time": duration(other_span),
        "ratio": f"{times(1 / ratio)} faster" if ratio < 1 else times(ratio),
        "target": target(ratio, most),
    }


def target(ratio: float, most: float) -> str:
    wanted = "no slower" if most == 1 else f"≥ {times(1 / most)}" if most < 1 else f"≤ {times(most)}"
    return wanted if ratio <= most else f"{wanted}, **missed**"


def write(name: str, rows: Iterable[Row], labels: int = 2) -> None:
    report.write_table(PAGE, name, rows, labels)


def _rounded(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}"
