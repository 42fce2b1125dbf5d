"""`diff-diff`'s synthetic difference-in-differences (SDID), and `trop`'s triply robust estimator."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from diff_diff import SyntheticDiD
from diff_diff.utils import compute_sdid_unit_weights, compute_time_weights
from trop import TROP_TWFE_average

TROP_GRID = list(product((0.0, 1.0), (0.05, 0.4), (0.1, np.inf)))  # unit decay, time decay, nuclear norm


def sdid_cells(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """The hidden cells, from SDID's weights at its default penalties. Each cohort has weights of its own."""
    starts, estimates = (~mask).sum(1), np.full(values.shape, np.nan)
    controls = values[~mask.any(1)]
    for start in np.unique(starts[mask.any(1)]):
        own, before, after = values[starts == start, :start], controls[:, :start], controls[:, start:]
        noise, cells = np.diff(before).std(ddof=1), len(own) * after.shape[1]
        with warnings.catch_warnings(action="ignore"):  # that its solver stopped at its limit
            units = compute_sdid_unit_weights(
                before.T, own.mean(0), cells**0.25 * noise, min_decrease=1e-5 * noise
            )
            times = compute_time_weights(before.T, after.T, 1e-6 * noise, min_decrease=1e-5 * noise)
        estimates[starts == start, start:] = (own @ times - units @ before @ times)[:, None] + units @ after
    return estimates[mask]


def sdid_effect(values: np.ndarray, mask: np.ndarray) -> tuple[float, float]:
    """The package's own estimate for a block, and its placebo standard error."""
    units, periods = np.indices(values.shape).reshape(2, -1)
    lines = pd.DataFrame(
        {"y": values.ravel(), "unit": units, "period": periods, "treated": mask.any(1)[units] * 1}
    )
    with warnings.catch_warnings(action="ignore"):
        found = SyntheticDiD(variance_method="placebo", seed=0).fit(
            lines, "y", "treated", "unit", "period", np.flatnonzero(mask.any(0)).tolist()
        )
    return found.att, found.se


def trop_effects(values: np.ndarray, masks: list[np.ndarray]) -> np.ndarray:
    """Each placebo's average effect, with the settings that do best on the other placebos."""
    standard = (values - values.mean()) / values.std()

    def effect(mask: np.ndarray, settings: tuple[float, float, float]) -> float:
        units, periods = np.flatnonzero(mask.any(1)), int(mask.any(0).sum())
        return TROP_TWFE_average(standard, mask * 1.0, units, *settings, periods)

    found = values.std() * np.array([[effect(mask, each) for each in TROP_GRID] for mask in masks])
    return found[np.arange(len(masks)), (np.square(found).sum(0) - np.square(found)).argmin(1)]
