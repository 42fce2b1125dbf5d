"""Feeds, and similar columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import snn_core
from app.errors import InvalidRequestError, quoted
from app.service.predict.options import Choices, check_count
from app.service.predict.predictor import Predictor, metered
from app.service.predict.presenter import Answer, Detail, Presenter
from app.service.predict.targets import unknown_id
from app.service.snapshots.cache import Loaded, SnapshotCache
from app.service.snapshots.ids import UNKNOWN, Indices
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from app.store.manifest import Manifest

_SMALL_DEPTH, _SMALL_NAMED = 50, 1000


@dataclass(frozen=True)
class FeedQuery:
    row: str | None
    entries: Sequence[tuple[str, float | None]]
    n: int
    offset: int
    candidates: Sequence[str] | None
    exclude: Sequence[str]
    labels: Sequence[str]

    @property
    def is_small(self) -> bool:
        """Whether it would not hold up the requests that it is answered with."""
        named = len(self.entries) + len(self.candidates or ()) + len(self.exclude)
        return self.offset + self.n <= _SMALL_DEPTH and named <= _SMALL_NAMED


class Lister:
    def __init__(self, settings: Settings, snapshots: SnapshotCache, predictor: Predictor) -> None:
        self._settings, self._snapshots, self._predictor = settings, snapshots, predictor

    def feeds(
        self, name: str, choices: Choices, detail: Detail, queries: Sequence[FeedQuery]
    ) -> list[Answer]:
        """They are ranked together, and then the items of all are predicted as one batch."""
        loaded, presenter = self._predictor.begin(name, choices, detail)
        longest = max(query.n for query in queries)
        check_count(longest, "items", presenter.options, self._settings)

        def work() -> list[Answer]:
            requests, unknown = zip(*(_request(loaded, query) for query in queries), strict=True)
            found = loaded.snapshot.feeds(requests, presenter.options)
            feeds = list(map(partial(_answer, loaded, presenter), queries, found, unknown))
            waiting = [
                (item, (query.row or "", item["column"]))
                for query, feed in zip(queries, feeds, strict=True)
                for item in feed["items"]
                if item["prediction"] is None
            ]
            if waiting and not loaded.snapshot.matrix.is_constant:
                items, targets = zip(*waiting, strict=True)
                for item, answer in zip(
                    items, self._predictor.answers(loaded, presenter, targets), strict=True
                ):
                    item["prediction"] = answer
            return feeds

        return self._predictor.run(work, longest, presenter.options)

    def similar(self, name: str, column: str, n: int, labels: Sequence[str]) -> Answer:
        manifest, snapshot = self._snapshots.load(name)
        if (index := int(snapshot.find_columns([column])[0])) == UNKNOWN:
            raise unknown_id(name, "column", column)
        columns, scores = snn_core.similar(
            snapshot.matrix,
            index,
            n,
            picks=snapshot.picks,
            candidates=_with_labels(snapshot, None, labels),
            exclude=snapshot.unlisted,
            column_labels=snapshot.column_labels,
        )
        return {
            "matrix_version": manifest.version,
            "warnings": _warnings(snapshot, labels),
            "items": _items(snapshot, columns, scores),
        }


def _request(loaded: Loaded, query: FeedQuery) -> tuple[snn_core.FeedRequest, list[str]]:
    """With indices for ids. And the columns that have none."""
    manifest, snapshot = loaded
    _check_bounds(query.entries, manifest)
    row = UNKNOWN if query.row is None else int(snapshot.find_rows([query.row])[0])
    given = dict(query.entries)
    named = list(dict.fromkeys([*given, *(query.candidates or ()), *query.exclude]))
    index = dict(zip(named, snapshot.find_columns(named).tolist(), strict=True))
    candidates = None if query.candidates is None else _known(query.candidates, index)
    entries = {index[column]: given[column] for column in given if index[column] != UNKNOWN}
    request = snn_core.FeedRequest(
        None if row == UNKNOWN else row,
        query.n,
        entries=entries,
        offset=query.offset,
        candidates=_with_labels(snapshot, candidates, query.labels),
        exclude=_known(query.exclude, index),
        # A row as it is stored is predicted like any batch, so that its anchors are cached.
        predict=row == UNKNOWN or any(value is not None for value in entries.values()),
    )
    return request, [column for column in named if index[column] == UNKNOWN]


def _answer(
    loaded: Loaded, presenter: Presenter, query: FeedQuery, found: snn_core.Feed, unknown: list[str]
) -> Answer:
    manifest, snapshot = loaded
    items = _items(snapshot, found.columns, found.scores)
    predictions: Sequence[Answer | None] = [None] * len(items)
    if found.predictions:
        predictions = metered(presenter.answers(found.predictions, [False] * len(items), query.row or ""))
    for item, because, prediction in zip(items, found.because, predictions, strict=True):
        item.update(because=snapshot.columns.name(because), prediction=prediction)
    return {
        "matrix_version": manifest.version,
        "basis": found.basis,
        "unknown_columns": unknown,
        "warnings": _warnings(snapshot, query.labels),
        "items": items,
    }


def _check_bounds(entries: Sequence[tuple[str, float | None]], manifest: Manifest) -> None:
    low, high = manifest.min_value, manifest.max_value
    for column, value in entries:
        if value is not None and not low <= value <= high:
            message = (
                f"entries: {value} for {quoted(column)} is outside the matrix's bounds, {low} to {high}."
            )
            raise InvalidRequestError("out_of_bounds", message)


def _known(ids: Sequence[str], index: Mapping[str, int]) -> Indices:
    return np.array([index[column] for column in ids if index[column] != UNKNOWN], np.int64)


def _with_labels(snapshot: Snapshot, candidates: Indices | None, labels: Sequence[str]) -> Indices | None:
    if not labels:
        return candidates
    labelled = snapshot.info.labels.with_any(labels)
    return labelled if candidates is None else np.intersect1d(candidates, labelled)


def _items(snapshot: Snapshot, columns: Any, scores: Any) -> list[Answer]:
    abouts = map(snapshot.info.about, columns.tolist())
    return [
        {"column": column, "score": score, "title": about.title, "labels": about.labels}
        for column, score, about in zip(snapshot.columns.name(columns), scores.tolist(), abouts, strict=True)
    ]


def _warnings(snapshot: Snapshot, labels: Sequence[str]) -> list[str]:
    holds = {
        "model_pending": not snapshot.picks.width,
        "unknown_label": not snapshot.info.labels.has_all(labels),
    }
    return [code for code in holds if holds[code]]
