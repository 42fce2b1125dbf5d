"""Intervals from estimates and variances."""

from typing import Any

import numpy as np
from scipy.special import ndtri, stdtr

from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import routine


def critical_value(level: float) -> float:
    """z = Φ⁻¹((1 + level) / 2)."""
    return -float(ndtri((1 - level) / 2))


@routine
def interval_limits(
    estimate: float, center: float, spread: float, margin: float, bounds: tuple[float, float]
) -> tuple[float, float]:
    """center ± spread (Section 5.1), cut at the bounds and stretched to hold the estimate.

    `spread` is a critical value times a standard error. A `margin` that is not NaN takes its place.
    """
    half = spread if np.isnan(margin) else margin
    lower, upper = np.maximum(center - half, bounds[0]), np.minimum(center + half, bounds[1])
    return np.minimum(lower, estimate), np.maximum(upper, estimate)


def upper_tail(estimate: Floats, variance: Floats, dof: Floats, threshold: Any) -> Floats:
    """P(estimate + t_dof · √variance ≥ threshold). With no variance it is 0 or 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        score = (estimate - threshold) / np.sqrt(variance)
    return np.where((variance == 0) & (estimate == threshold), 1.0, stdtr(dof, score))
