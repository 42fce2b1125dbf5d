"""A method's estimates, clipped and made into intervals."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import kernel, routine
from snn_core.options import Options
from snn_core.uncertainty.intervals import critical_value, interval_limits

ESTIMATE, NOISE_VARIANCE = 0, 1
CONFIDENCE, ANCHOR = 2, 6  # where an interval's center, standard error, lower and upper limit start
PREDICTION = 10  # its lower and upper limit
_COUNT = 12


def figures_of(answers: NDArray[Any], options: Options) -> Floats:
    """Shape (the figures above, targets). The prediction interval is Student's, if the noise is unsure."""
    level, (low, high) = options.confidence, options.bounds
    student: Any = stdtrit(answers["noise_dof"], (1 - level) / 2)
    return _figures(np.ascontiguousarray(answers), critical_value(level), student, (float(low), float(high)))


@kernel
def _figures(answers: NDArray[Any], z: float, student: Floats, bounds: tuple[float, float]) -> Floats:
    table = np.empty((_COUNT, len(answers)))
    for n in range(len(answers)):
        answer, out = answers[n], table[:, n]
        estimate, margin = _clipped(answer["estimate"], bounds), answer["margin"]
        out[ESTIMATE], out[NOISE_VARIANCE] = estimate, answer["noise_variance"]
        for at, center, variance in (
            (CONFIDENCE, answer["center"], answer["center_variance"]),
            (ANCHOR, answer["anchor_center"], answer["anchor_variance"]),
        ):
            out[at], out[at + 1] = _clipped(center, bounds), np.sqrt(variance)
            out[at + 2], out[at + 3] = interval_limits(estimate, out[at], z * out[at + 1], margin, bounds)
        spread = -student[n] * np.sqrt(answer["error_variance"] + answer["noise_variance"])
        out[PREDICTION], out[PREDICTION + 1] = interval_limits(estimate, estimate, spread, margin, bounds)
    return table


@routine
def _clipped(value: float, bounds: tuple[float, float]) -> Any:
    """Section 3, step 5. NaN stays NaN."""
    return np.minimum(np.maximum(value, bounds[0]), bounds[1])
