"""Feeds, and similar columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import snn_core
from app.errors import InvalidRequestError, quoted
from app.service.predict.options import Choices, check_count
from app.service.predict.predictor import Predictor, metered
from app.service.predict.presenter import Answer, Detail
from app.service.predict.targets import unknown_id
from app.service.snapshots.cache import SnapshotCache
from app.service.snapshots.ids import UNKNOWN, Indices
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from app.store.manifest import Manifest


@dataclass(frozen=True)
class FeedQuery:
    row: str | None
    entries: Sequence[tuple[str, float | None]]
    n: int
    offset: int
    candidates: Sequence[str] | None
    exclude: Sequence[str]
    labels: Sequence[str]


class Lister:
    def __init__(self, settings: Settings, snapshots: SnapshotCache, predictor: Predictor) -> None:
        self._settings, self._snapshots, self._predictor = settings, snapshots, predictor

    def feed(self, name: str, query: FeedQuery, choices: Choices, detail: Detail) -> Answer:
        loaded, presenter = self._predictor.begin(name, choices, detail)
        manifest, snapshot = loaded
        check_count(query.n, "items", presenter.options, self._settings)
        _check_bounds(query.entries, manifest)
        row = UNKNOWN if query.row is None else int(snapshot.find_rows([query.row])[0])
        given = dict(query.entries)
        named = list(dict.fromkeys([*given, *(query.candidates or ()), *query.exclude]))
        index = dict(zip(named, snapshot.find_columns(named).tolist(), strict=True))
        candidates = None if query.candidates is None else _known(query.candidates, index)
        entries = {index[column]: given[column] for column in given if index[column] != UNKNOWN}
        # A row as it is stored is predicted like any batch, so that its anchors are cached.
        is_as_stored = row != UNKNOWN and all(value is None for value in entries.values())

        def rank() -> tuple[snn_core.Feed, list[Answer]]:
            found = snapshot.feed(
                None if row == UNKNOWN else row,
                query.n,
                presenter.options,
                entries=entries,
                offset=query.offset,
                candidates=_with_labels(snapshot, candidates, query.labels),
                exclude=_known(query.exclude, index),
                predict=not is_as_stored,
            )
            items, whose = _items(snapshot, found.columns, found.scores), query.row or ""
            predictions: Sequence[Answer | None] = [None] * len(items)
            if found.predictions:
                predictions = metered(presenter.answers(found.predictions, [False] * len(items), whose))
            elif items and not snapshot.matrix.is_constant:
                targets = [(whose, item["column"]) for item in items]
                predictions = self._predictor.answers(loaded, presenter, targets)
            for item, because, prediction in zip(items, found.because, predictions, strict=True):
                item.update(because=snapshot.columns.name(because), prediction=prediction)
            return found, items

        found, items = self._predictor.run(rank, query.n, presenter.options)
        return {
            "matrix_version": manifest.version,
            "basis": found.basis,
            "unknown_columns": [column for column in named if index[column] == UNKNOWN],
            "warnings": _warnings(snapshot, query.labels),
            "items": items,
        }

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
