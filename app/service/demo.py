"""Simulated film ratings with made-up names, and a simulated panel, to try the service on."""

import math
from itertools import product

import numpy as np

from app.ingest import ImportReport, Table
from app.service import Service
from app.store.queue import Task
from snn_core import simulate

NAME, PANEL = "demo", "demo-panel"
ROW, OTHER_ROW = "ada-brook", "ben-brook"
COLUMN, OTHER_COLUMN = "silent-harbor", "golden-harbor"

_FIRST_NAMES = "ada ben cleo dev elsa finn gita hugo ines jon kira leo mina noor omar pia quinn rosa sam tara"
_LAST_NAMES = "brook clay dale ford glen heath lake marsh moor reed stone wood"
_ADJECTIVES = "silent golden last hidden broken distant crimson frozen wild paper hollow midnight"
_GENRES = "Horror Fantasy Western Mystery Drama Sci-Fi"
_NOUNS = "harbor summer garden signal orchard voyage kingdom letter mirror river circus comet winter bridge"


def load_demo(service: Service) -> None:
    """Store and fit the two demos, unless a matrix has that name already."""
    if service.store.matrices.manifest(NAME) is None:
        table, about = _simulated()
        service.matrices.store(NAME, table, (1, 5))
        service.columns.change(NAME, about)
        service.maintenance.run(Task.FIT, NAME)  # here, as no worker need be running
    if service.store.matrices.manifest(PANEL) is None:
        service.matrices.store(PANEL, _panel(), (-math.inf, math.inf))
        service.maintenance.run(Task.FIT, PANEL)


def _simulated() -> tuple[Table, list[dict[str, object]]]:
    users = [f"{first}-{last}" for last, first in product(_LAST_NAMES.split(), _FIRST_NAMES.split())]
    films = [f"{adjective}-{noun}" for noun, adjective in product(_NOUNS.split(), _ADJECTIVES.split())]
    genres = _GENRES.split()
    ratings, genre = simulate.tastes(np.random.default_rng(1), len(users), len(films), 10_000, len(genres))
    about: list[dict[str, object]] = [
        {"column": film, "title": f"The {film.replace('-', ' ').title()}", "labels": [genres[k]]}
        for film, k in zip(films, genre.tolist(), strict=True)
    ]
    # The examples ask about the first users and films. So fairly busy users come first, and the
    # first of them has not seen the first film.
    rank = np.argsort(np.argsort(-np.bincount(ratings.rows, minlength=len(users)), kind="stable"))
    rows, columns = (rank[ratings.rows] - len(users) // 4) % len(users), ratings.columns
    kept = np.lexsort((columns, rows))
    kept = kept[(rows[kept] > 0) | (columns[kept] > 0)]
    cells = rows[kept].astype(np.int32), columns[kept].astype(np.int32)
    return Table(users, films, *cells, ratings.values[kept], ImportReport("simulated")), about


def _panel() -> Table:
    """Monthly sales of 40 shops. A campaign starts in 6 of them in two waves, and adds up to 8."""
    rng, shape = np.random.default_rng(1), (40, 24)
    shops, months = np.indices(shape, np.int32)
    since = months - np.where(shops < 6, 15 + 3 * (shops % 2), shape[1])
    factors = rng.normal(size=(shape[0], 2)) @ rng.normal(size=(2, shape[1])).cumsum(1)
    season, drift = 6 * np.sin(months * np.pi / 6), rng.normal(size=shape).cumsum(1)
    sales = rng.normal(100, 10, (shape[0], 1)) + season + factors + drift + np.clip(2 * (since + 1), 0, 8)
    names = [f"shop-{k + 1:02}" for k in range(shape[0])]
    dates = [f"{2023 + k // 12}-{k % 12 + 1:02}" for k in range(shape[1])]
    entries = shops.ravel(), months.ravel(), sales.round(1).ravel()
    return Table(names, dates, *entries, ImportReport("simulated"), treated=since.ravel() >= 0)
