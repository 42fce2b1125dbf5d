"""Feeds, and similar columns."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

import snn_core
from app.errors import InvalidRequestError, quoted
from app.service.matrices.catalog import Matrices
from app.service.predict.options import Choices, check_count
from app.service.predict.predictor import Predictor, metered
from app.service.predict.presenter import Answer, Detail
from app.service.predict.targets import unknown_id
from app.service.snapshots.cache import SnapshotCache
from app.service.snapshots.ids import UNKNOWN, Indices
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from app.store.connection import STORE_FAILURES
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
    def __init__(
        self, settings: Settings, snapshots: SnapshotCache, matrices: Matrices, predictor: Predictor
    ) -> None:
        self._settings, self._snapshots = settings, snapshots
        self._matrices, self._predictor = matrices, predictor

    def feed(self, name: str, query: FeedQuery, choices: Choices, detail: Detail) -> Answer:
        (manifest, snapshot), presenter = self._predictor.begin(name, choices, detail)
        check_count(query.n, "items", presenter.options, self._settings)
        _check_bounds(query.entries, manifest)
        row = UNKNOWN if query.row is None else int(snapshot.find_rows([query.row])[0])
        given = dict(query.entries)
        named = list(dict.fromkeys([*given, *(query.candidates or ()), *query.exclude]))
        index = dict(zip(named, snapshot.find_columns(named).tolist(), strict=True))
        candidates = None if query.candidates is None else _known(query.candidates, index)
        picks = self._picks(manifest, snapshot)

        def rank() -> snn_core.Feed:
            return snn_core.feed(
                snapshot.matrix,
                None if row == UNKNOWN else row,
                query.n,
                presenter.options,
                picks=picks,
                model=snapshot.model(),
                entries={index[column]: given[column] for column in given if index[column] != UNKNOWN},
                offset=query.offset,
                candidates=_with_labels(snapshot, candidates, query.labels),
                exclude=_known(query.exclude, index),
                hidden=snapshot.unlisted,
                column_labels=snapshot.column_labels,
            )

        found = self._predictor.run(rank, query.n, presenter.options)
        items = _items(snapshot, found.columns, found.scores)
        predictions: Sequence[Answer | None] = [None] * len(items)
        if found.predictions is not None:
            predictions = metered(presenter.answers(found.predictions, [False] * len(items), query.row or ""))
        for item, because, prediction in zip(items, found.because, predictions, strict=True):
            item.update(because=snapshot.columns.name(because), prediction=prediction)
        return {
            "matrix_version": manifest.version,
            "basis": found.basis,
            "unknown_columns": [column for column in named if index[column] == UNKNOWN],
            "warnings": _warnings(snapshot, picks, query.labels),
            "items": items,
        }

    def similar(self, name: str, column: str, n: int, labels: Sequence[str]) -> Answer:
        manifest, snapshot = self._snapshots.load(name)
        if (index := int(snapshot.find_columns([column])[0])) == UNKNOWN:
            raise unknown_id(name, "column", column)
        picks = self._picks(manifest, snapshot)
        columns, scores = snn_core.similar(
            snapshot.matrix,
            index,
            n,
            picks=picks,
            candidates=_with_labels(snapshot, None, labels),
            exclude=snapshot.unlisted,
            column_labels=snapshot.column_labels,
        )
        return {
            "matrix_version": manifest.version,
            "warnings": _warnings(snapshot, picks, labels),
            "items": _items(snapshot, columns, scores),
        }

    def _picks(self, manifest: Manifest, snapshot: Snapshot) -> snn_core.PickModel:
        """A model of storage format 1 has none, so the first list that is asked of it starts a fit."""
        if snapshot.fit is None:
            return snn_core.PickModel.unfitted()
        if not (snapshot.fit.picks.width or manifest.fit_request or manifest.is_empty):
            with suppress(*STORE_FAILURES):
                self._matrices.refit(manifest.name)
        return snapshot.fit.picks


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


def _warnings(snapshot: Snapshot, picks: snn_core.PickModel, labels: Sequence[str]) -> list[str]:
    holds = {"model_pending": not picks.width, "unknown_label": not snapshot.info.labels.has_all(labels)}
    return [code for code in holds if holds[code]]
