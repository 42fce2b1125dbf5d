"""Intervals from estimates and variances."""

from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from snn_core.jit.arrays import Floats


def critical_value(level: float) -> float:
    return -float(ndtri((1 - level) / 2))


def confidence_limits(
    estimate: Any, center: Any, standard_error: Any, level: float, bounds: tuple[float, float]
) -> tuple[Any, Any]:
    margin = critical_value(level) * standard_error
    lower, upper = np.maximum(center - margin, bounds[0]), np.minimum(center + margin, bounds[1])
    return np.minimum(lower, estimate), np.maximum(upper, estimate)


def prediction_limits(
    estimate: Floats, variance: Floats, freedom: Floats, level: float, bounds: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Student's t where the noise rests on few residuals; `freedom` is infinite elsewhere."""
    margin = -stdtrit(freedom, (1 - level) / 2) * np.sqrt(variance)
    return np.maximum(estimate - margin, bounds[0]), np.minimum(estimate + margin, bounds[1])
