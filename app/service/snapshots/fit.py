"""What a worker fits to a matrix, and stores as its model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from app.service.snapshots.column_info import Labels
from snn_core import GlobalModel, Matrix, PickModel, fit_model, fit_picks

_MOST_LABELS = 128  # as many as the global model uses


@dataclass(frozen=True, eq=False)
class Fit:
    model: GlobalModel
    picks: PickModel
    """Unfitted in a model of storage format 1."""
    label_names: list[str]
    """The labels in the model's prior, in its order."""
    labels: Labels | None = None
    """Those that were last folded in."""

    @classmethod
    def of(cls, matrix: Matrix, labels: Labels, threads: int, report: Callable[[float], object]) -> Self:
        """`report` is given the share that is done, and may raise to stop the fit."""
        picks, names = fit_picks(matrix, on_step=lambda: report(0)), labels.commonest(_MOST_LABELS)
        table = labels.table(matrix.shape[1], names) if names else None
        return cls(fit_model(matrix, threads=threads, on_progress=report, column_labels=table), picks, names)

    def folded(self, matrix: Matrix, labels: Labels) -> Self:
        are_new = self.label_names and labels is not self.labels
        table = labels.table(matrix.shape[1], self.label_names) if are_new else None
        model = self.model.folded(matrix, table)
        return (
            self
            if model is self.model and labels is self.labels
            else replace(self, model=model, labels=labels)
        )

    @property
    def nbytes(self) -> int:
        return self.model.nbytes + self.picks.nbytes
