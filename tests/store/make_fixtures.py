"""Makes the fixtures: `python -m tests.store.make_fixtures`.

keys.json stands for the data of users, so it is written only if it is absent, and a release must never
need a new one. Run this again only to record predictions that have been changed on purpose.
"""

import json
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import redis

from app.ingest import ImportReport, Table
from app.service import Service
from app.service.snapshots.records import Erasure
from app.settings import Settings
from app.store.embedded import embedded_server
from app.store.manifest import FORMAT
from app.store.queue import Task
from tests.store.formats import FOLDERS, NAMES, answers, dump, restore


def fill(service):
    """`changed` has bounds, a compacted base, a model and a log beyond both. `plain` has only a base.

    Both the base and the log have a treated cell, an erasure and a column with a title and labels.
    """
    rng = np.random.default_rng(1)
    grid = np.outer(rng.uniform(1, 2, 12), rng.uniform(1, 2, 10)) + rng.normal(0, 0.1, (12, 10))
    grid[rng.random(grid.shape) < 0.2] = np.nan
    with patch("app.store.blobs.CHUNK_BYTES", 4096):  # so that a blob has several chunks
        service.matrices.store("plain", _table(grid[:6, :6]), (-np.inf, np.inf))
        service.matrices.store("changed", _table(np.round(4 * grid) / 4), (0, 5))
        emptied = [("r0", f"c{k}", None) for k in range(10)]
        service.matrices.write("changed", [*emptied, ("007", "c1", 2.0), ("007", "c2", 0.0)])
        service.matrices.write("changed", [("r4", "c9", 3.0, True)])
        service.matrices.erase("changed", Erasure("row", "r5"))
        service.columns.change(
            "changed", [{"column": f"c{k}", "title": f"é {k}", "labels": ["a"]} for k in (1, 2)]
        )
        service.maintenance.run(Task.COMPACT, "changed")
        service.maintenance.run(Task.FIT, "changed")
        service.matrices.write("changed", [("é/新", f"c{k}", 2 + k / 10) for k in range(8)])
        service.matrices.write("changed", [("r1", "c1", None), ("r2", "c2", 4.5), ("r3", "=new", 1.0)])
        service.matrices.write("changed", [("r6", "c9", 2.5, True)])
        service.matrices.erase("changed", Erasure("column", "c4"))
        service.columns.change("changed", [{"column": "c3", "labels": ["a", "b"], "hidden": True}])


def _table(grid):
    rows, columns = np.array(np.nonzero(~np.isnan(grid)), np.int32)
    ids = ([f"{side}{k}" for k in range(count)] for side, count in zip("rc", grid.shape, strict=True))
    return Table(*ids, rows, columns, grid[rows, columns], ImportReport("simulated"))


def _write(file, content):
    file.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", "utf-8")


def main():
    with (
        TemporaryDirectory() as folder,
        embedded_server(Path(folder)) as url,
        redis.Redis.from_url(url) as client,
        closing(Service(Settings(redis_url=url, compact_entries=1))) as service,
    ):
        if not (keys := FOLDERS[FORMAT] / "keys.json").exists():
            fill(service)
            _write(keys, dump(client))
        for number, fixture in FOLDERS.items():
            client.flushall()
            restore(client, number)
            _write(fixture / "answers.json", {name: answers(service, name) for name in NAMES})


if __name__ == "__main__":
    main()
