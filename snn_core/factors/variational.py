"""Reading the models of storage format 1, which were variational, with 12 factors.

A record held the lower triangle of E[x xᵀ] for x = (factors, bias, 1), and then the noise factor.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from snn_core.factors.cut_points import CutPoints
from snn_core.factors.labels import Labels

SIZE = 13
INFLATION = 2.0  # a variational posterior's variance is too small, by about this factor in simulations


def upgraded(arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """The same estimates in today's arrays. There are no draws, so the lines' errors count as independent."""
    new = {**arrays, **CutPoints.none()._asdict(), "is_saturated": np.array([False])}
    order = np.roll(np.arange(SIZE), 1)
    high, low = (order[places] for places in np.tril_indices(SIZE))
    high, low = np.maximum(high, low), np.minimum(high, low)
    for side in ("row_", "column_"):
        records = new[side + "records"]
        means = records[:, -SIZE - 2 : -2].astype(float)
        covariances = records[:, high * (high + 1) // 2 + low] - means[:, high] * means[:, low]
        new[side + "records"] = np.hstack(
            [records[:, -1:], means[:, order], INFLATION * covariances], dtype=np.float32
        )
        new[side + "precision"] = new[side + "precision"][np.ix_(order, order)]
        new[side + "coefficients"] = new[side + "coefficients"][:, order]
        new[side + "long_indices"], new[side + "long_gradients"] = np.empty(0, np.int32), np.empty((0, SIZE))
        new[side + "deviations"] = np.empty((0, 0, SIZE), np.float16)
        new |= {f"{side}labels_{name}": array for name, array in Labels.none()._asdict().items()}
    return new
