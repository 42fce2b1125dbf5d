"""More columns like a given one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from snn_core.jit.arrays import Floats, Indices
from snn_core.picks.fit import fit_picks
from snn_core.picks.labels import label_cosines
from snn_core.picks.model import PickModel
from snn_core.picks.selection import best_first, check_count, eligible_columns
from snn_core.sparse.matrix import as_matrix, checked_indices

SHRINKAGE = 2.0  # see `PickModel.cosines`
LABEL_SHARE = 0.1  # small, so that labels lead only where picks say little
HALF_TRUSTED = 10  # entries, at which a column's labels count for three quarters of their share


def similar(
    matrix: Any,
    column: int,
    n: int = 10,
    *,
    picks: PickModel | None = None,
    candidates: ArrayLike | None = None,
    exclude: ArrayLike = (),
    column_labels: Any = None,
) -> tuple[Indices, Floats]:
    """Up to `n` columns that the same rows pick, most alike first, and their likeness, which is positive.

    The likeness is a cosine in the model of picks, so popularity alone earns none, plus a small share of
    the cosine of the labels. The other arguments are those of `feed`.
    """
    matrix = as_matrix(matrix)
    check_count("n", n, least=1)
    own = checked_indices([column], matrix.shape[1], "column")
    picks = picks or fit_picks(matrix)
    likeness = np.zeros(matrix.shape[1])
    likeness[: picks.width] = np.maximum(picks.cosines(int(column), SHRINKAGE), 0)
    if column_labels is not None:
        trust = 1 - HALF_TRUSTED / 2 / (HALF_TRUSTED + matrix.column_sizes)  # breaks the many ties
        likeness += LABEL_SHARE * trust * label_cosines(column_labels, len(likeness), own, np.ones(1))
    eligible = eligible_columns(matrix, candidates, own, exclude, np.flatnonzero(likeness <= 0))
    return best_first(eligible, likeness[eligible], n)
