"""Predictions, functionals and recommendations."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Literal, TypeVar

import numpy as np

import snn_core
from app.metrics import PREDICTIONS, labelled
from app.service.predict.anchor_finder import AnchorFinder
from app.service.predict.effects import estimate_effects
from app.service.predict.options import (
    Choices,
    check_count,
    is_slow,
    method_of,
    method_warnings,
    resolve,
    scaled,
)
from app.service.predict.pool import SharedThreads
from app.service.predict.presenter import Answer, Detail, Presenter
from app.service.predict.targets import Target, locate, not_estimable, unknown_id
from app.service.snapshots.cache import Loaded, SnapshotCache
from app.service.snapshots.ids import UNKNOWN
from app.settings import Settings
from app.store import Store
from snn_core.ranking import shortlist_size

Result = TypeVar("Result")

_SLICE_TARGETS = 256
_ENTRIES_PER_TARGET = 40  # so many entries of a panel cost its effects about what a prediction does


class Predictor:
    """Small requests are worked out on the caller's thread. Large ones take turns on a few of their own."""

    def __init__(self, settings: Settings, store: Store, snapshots: SnapshotCache) -> None:
        self._settings, self._snapshots = settings, snapshots
        self._anchors = AnchorFinder(store.anchors)
        self._pool = SharedThreads(settings.threads)

    def lane(self, kind: str, name: str, choices: Choices, detail: Detail) -> Hashable | None:
        """The key of the requests that can be answered together. A slow one has none, and large ones
        give way to the others. It never waits.
        """
        held = self._snapshots.held(name)
        if held is None or is_slow(choices) or method_of(choices, held.snapshot) == "panel":
            return None
        self._pool.give_way()
        return kind, name, detail, frozenset(choices.items())

    def predict_singles(
        self, name: str, choices: Choices, detail: Detail, targets: Sequence[Target]
    ) -> list[Answer]:
        """For requests of one target each."""

        def work(loaded: Loaded, is_guess: bool) -> list[Answer]:
            answers = self.answers(loaded, self._presenter(loaded, choices, detail), targets, is_guess)
            for answer in answers:
                answer["matrix_version"] = loaded.manifest.version
            return answers

        return self._snapshots.optimistically(name, work)

    def predict(
        self, name: str, targets: Sequence[Target], choices: Choices, detail: Detail
    ) -> tuple[int, Iterator[list[Answer]]]:
        """The matrix's version, and the answers in order, a slice at a time."""
        loaded, presenter = self.begin(name, choices, detail)
        check_count(len(targets), "targets", presenter.options, self._settings)
        size = scaled(_SLICE_TARGETS, presenter.options, self._settings)
        slices = [targets[start : start + size] for start in range(0, len(targets), size)]
        each = map if len(slices) == 1 else self._pool.map
        return loaded.manifest.version, each(partial(self.answers, loaded, presenter), slices)

    def functional(
        self, name: str, targets: Sequence[Target], weights: list[float], choices: Choices
    ) -> Answer:
        loaded, presenter = self.begin(name, choices, "summary")
        snapshot, options = loaded.snapshot, presenter.options
        check_count(len(targets), "terms", options, self._settings)
        rows, columns, failures = locate(loaded.snapshot, targets)
        known = np.flatnonzero((rows != UNKNOWN) & (columns != UNKNOWN))

        def estimate() -> snn_core.Functional:
            cells = rows[known], columns[known]
            anchors, _ = self._anchors.find(loaded, *cells, options)
            terms = *cells, np.array(weights)[known]
            return snn_core.functional(
                snapshot.matrix, *terms, options, model=_model(presenter), anchors=anchors
            )

        try:
            found = self.run(estimate, len(known), options) if len(known) else None
        except snn_core.NotEstimableError as error:
            raise not_estimable(
                targets, failures | {int(known[n]): "no_anchors" for n in error.terms}
            ) from None
        if failures or found is None:
            raise not_estimable(targets, failures)
        return asdict(found) | {
            "warnings": found.warnings + presenter.warnings,
            "method": options.method,
            "matrix_version": loaded.manifest.version,
        }

    def effects(
        self,
        name: str,
        confidence: float,
        rows: list[str] | None,
        columns: list[str] | None,
        placebo_rows: int,
    ) -> Answer:
        loaded, presenter = self.begin(name, {"method": "panel", "confidence": confidence}, "summary")
        work = partial(estimate_effects, loaded, presenter.options, rows, columns, placebo_rows)
        return self.run(work, loaded.snapshot.matrix.count // _ENTRIES_PER_TARGET, presenter.options)

    def recommend(
        self,
        name: str,
        row: str,
        n: int,
        rank_by: Literal["estimate", "lower", "upper"],
        candidates: list[str] | None,
        exclude: list[str],
        min_entries: int,
        choices: Choices,
        detail: Detail,
    ) -> Answer:
        (manifest, snapshot), presenter = self.begin(name, choices, detail)
        shortlist = shortlist_size(n)
        check_count(shortlist, "shortlisted columns (3n + 20)", presenter.options, self._settings)
        if (index := int(snapshot.find_rows([row])[0])) == UNKNOWN:
            raise unknown_id(name, "row", row)
        allowed = None if candidates is None else snapshot.find_columns(candidates)
        excluded = snapshot.find_columns(exclude)

        def best() -> snn_core.Predictions:
            return snn_core.recommend(
                snapshot.matrix,
                index,
                n,
                presenter.options,
                model=snapshot.model(),
                rank_by=rank_by,
                candidates=None if allowed is None else allowed[allowed != UNKNOWN],
                exclude=np.concatenate([excluded[excluded != UNKNOWN], snapshot.unlisted]),
                min_entries=min_entries,
            )

        found = self.run(best, shortlist, presenter.options)
        return {
            "matrix_version": manifest.version,
            "predictions": metered(presenter.answers(found, [False] * len(found))),
            "unknown_candidates": [candidates[k] for k in np.flatnonzero(allowed == UNKNOWN)]
            if candidates
            else [],
        }

    def close(self) -> None:
        self._pool.close()
        self._anchors.close()

    def begin(self, name: str, choices: Choices, detail: Detail) -> tuple[Loaded, Presenter]:
        loaded = self._snapshots.load(name)
        return loaded, self._presenter(loaded, choices, detail)

    def _presenter(self, loaded: Loaded, choices: Choices, detail: Detail) -> Presenter:
        options = resolve(choices, loaded, self._settings)
        warnings = method_warnings(loaded.snapshot, options)
        if options.method == "hybrid" and loaded.snapshot.fit is None:
            options, warnings = replace(options, method="snn"), ("model_pending", *warnings)
        return Presenter(loaded.snapshot, options, detail, warnings)

    def answers(
        self, loaded: Loaded, presenter: Presenter, targets: Sequence[Target], is_guess: bool = False
    ) -> list[Answer]:
        rows, columns, failures = locate(loaded.snapshot, targets)
        if failures:
            rows, columns = np.delete(rows, list(failures)), np.delete(columns, list(failures))
        anchors, cached = self._anchors.find(loaded, rows, columns, presenter.options, is_guess)
        found = snn_core.predict_many(
            loaded.snapshot.matrix, rows, columns, presenter.options, model=_model(presenter), anchors=anchors
        )
        answers = presenter.answers(found, cached)
        for position, status in failures.items():
            answers.insert(position, presenter.unknown(*targets[position], status))
        return metered(answers)

    def run(self, work: Callable[[], Result], targets: int, options: snn_core.Options) -> Result:
        is_small = targets <= scaled(_SLICE_TARGETS, options, self._settings)
        return work() if is_small else self._pool.run(work)


def _model(presenter: Presenter) -> snn_core.GlobalModel | None:
    return presenter.snapshot.model() if presenter.options.method == "hybrid" else None


def metered(answers: list[Answer]) -> list[Answer]:
    kinds = [(answer["method"], answer["status"]) for answer in answers]
    for kind in set(kinds):
        labelled(PREDICTIONS, *kind).inc(kinds.count(kind))
    return answers
