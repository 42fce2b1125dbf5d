"""What a worker fits to a matrix, and stores as its model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from app.service.snapshots.column_info import Labels
from snn_core import GlobalModel, Matrix, PickModel, fit_model, fit_picks


@dataclass(frozen=True, eq=False)
class Fit:
    model: GlobalModel
    picks: PickModel
    """Unfitted in a model of storage format 1."""

    @classmethod
    def of(cls, matrix: Matrix, labels: Labels, threads: int, report: Callable[[float], object]) -> Self:
        """`report` is given the share that is done, and may raise to stop the fit."""
        picks = fit_picks(matrix, on_step=lambda: report(0))
        return cls(fit_model(matrix, threads=threads, on_progress=report), picks)

    def folded(self, matrix: Matrix, labels: Labels) -> Self:
        return replace(self, model=self.model.folded(matrix))

    @property
    def nbytes(self) -> int:
        return self.model.nbytes + self.picks.nbytes
