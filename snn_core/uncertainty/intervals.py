"""Intervals from estimates and variances."""

from typing import Any

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from snn_core.jit.arrays import Floats


def critical_value(level: float) -> float:
    """z = Φ⁻¹((1 + level) / 2)."""
    return -float(ndtri((1 - level) / 2))


def confidence_limits(
    estimate: Any, center: Any, standard_error: Any, level: float, bounds: tuple[float, float], margin: Any
) -> tuple[Any, Any]:
    """center ± z · standard error (Section 5.1), cut at the bounds and stretched to hold the estimate.

    A `margin` that is not NaN takes the place of z · standard error, here and in `prediction_limits`.
    """
    margin = np.where(np.isnan(margin), critical_value(level) * standard_error, margin)
    lower, upper = np.maximum(center - margin, bounds[0]), np.minimum(center + margin, bounds[1])
    return np.minimum(lower, estimate), np.maximum(upper, estimate)


def prediction_limits(
    estimate: Floats, variance: Floats, dof: Floats, level: float, bounds: tuple[float, float], margin: Floats
) -> tuple[Floats, Floats]:
    """estimate ± t_dof · √variance. `dof` is infinite unless the noise rests on few residuals."""
    margin = np.where(np.isnan(margin), -stdtrit(dof, (1 - level) / 2) * np.sqrt(variance), margin)
    return np.maximum(estimate - margin, bounds[0]), np.minimum(estimate + margin, bounds[1])


def upper_tail(estimate: Floats, variance: Floats, dof: Floats, threshold: Any) -> Floats:
    """P(estimate + t_dof · √variance ≥ threshold). With no variance it is 0 or 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        score = (estimate - threshold) / np.sqrt(variance)
    return np.where((variance == 0) & (estimate == threshold), 1.0, stdtr(dof, score))
