"""The posterior of a line that has changed since the fit, given its partners as they were fitted."""

from typing import NamedTuple

import numpy as np

from snn_core.factors.cholesky import factorise, solve_lower, solve_upper
from snn_core.factors.priors import TELLING_ENTRIES
from snn_core.factors.records import MEAN, NOISE, covariance, regressor, variance_along
from snn_core.jit.arrays import Flags, Floats, Indices, Singles
from snn_core.jit.decorators import kernel, routine
from snn_core.sparse.compressed import Compressed

PASSES = 3  # a line's noise and its vector each depend on the other
LEARNT_SHARE = 0.25
LEAST_PRECISION = 1e-12
FARTHEST = 1e6  # standard deviations; a wilder value would overflow a record


class Prior(NamedTuple):
    """What is expected of a line before its values are seen."""

    precision: Floats  # Σ⁻¹
    noise: float
    noise_weight: float  # how many entries it takes for a line's own noise to count as much
    least_noise: float


class _Entries(NamedTuple):
    """A line's, as the equations `design`·x = `values`."""

    partners: Singles  # their records
    design: Floats
    values: Floats
    were_fitted: bool  # whether the fit had the line, and so most of these


@kernel
def fold_in(
    lines: Compressed,
    chosen: Indices,
    were_fitted: Flags,
    units: tuple[float, float],
    partners: Singles,
    prior: Prior,
    prior_means: Floats,
    records: Singles,
) -> None:
    """Write the record of each chosen line. Partners that the fit has not seen are left out.

    It is a Bayesian linear regression on the partners' means. What is unknown about a partner acts as
    further noise, so an entry's variance is r·s + gᵀC g: C is the partner's covariance, and g is
    (1, the line's factors).
    """
    size = prior_means.shape[1]
    root, direction = np.empty((size, size)), np.ones(size)
    for n in range(len(chosen)):
        entries = _Entries(*_gather(lines, chosen[n], units, partners, size), were_fitted[n])
        mean, noise, weights = prior_means[n].copy(), prior.noise, np.empty(len(entries.values))
        for _ in range(PASSES):
            for a in range(1, size):
                direction[a] = mean[a]
            for k, partner in enumerate(entries.partners):
                weights[k] = 1 / (noise * partner[NOISE] + variance_along(partner, direction))
            mean = _normal_equations(entries, weights, prior, prior_means[n], root)
            _solve(root, mean)
            noise = _noise(entries, weights, prior, noise, mean, root)
        _write_covariance(records[n], root)
        if were_fitted[n]:
            mean = _mean_field(entries, weights, prior, prior_means[n], noise)
        records[n, NOISE] = noise
        for a in range(size):
            records[n, MEAN + a] = mean[a]


@routine
def _gather(
    lines: Compressed, line: int, units: tuple[float, float], table: Singles, size: int
) -> tuple[Singles, Floats, Floats]:
    start = lines.start[line]
    count = np.searchsorted(lines.indices[start : lines.stop[line]], len(table))
    partners = table[lines.indices[start : start + count]]
    design, values = np.empty((count, size)), np.empty(count)
    for k in range(count):
        regressor(partners[k], design[k])
        value = (lines.values[start + k] - units[0]) / units[1]
        values[k] = min(max(value, -FARTHEST), FARTHEST) - partners[k, MEAN]
    return partners, design, values


@routine
def _normal_equations(
    entries: _Entries, weights: Floats, prior: Prior, prior_mean: Floats, out: Floats
) -> Floats:
    """Put the precision Σ⁻¹ + AᵀW A in `out`, and return Σ⁻¹μ + AᵀW y."""
    moments = np.zeros(len(out))
    for a in range(len(out)):
        for b in range(len(out)):
            out[a, b] = prior.precision[a, b]
            moments[a] += prior.precision[a, b] * prior_mean[b]
    for k, equation in enumerate(entries.design):
        for a in range(len(out)):
            weighted = weights[k] * equation[a]
            moments[a] += weighted * entries.values[k]
            for b in range(a + 1):
                out[a, b] += weighted * equation[b]
    return moments


@routine
def _solve(precision: Floats, moments: Floats) -> None:
    """Leave the precision's root in its place, and the mean in that of the moments."""
    factorise(precision, len(moments), LEAST_PRECISION)
    solve_lower(precision, len(moments), moments)
    solve_upper(precision, len(moments), moments)


@routine
def _noise(
    entries: _Entries, weights: Floats, prior: Prior, noise: float, mean: Floats, root: Floats
) -> float:
    """One EM step of the line's noise factor, from Σ E[ε²] / s."""
    squares, whitened = 0.0, np.empty(len(mean))
    for k, equation in enumerate(entries.design):
        residual, spread = entries.values[k], 0.0
        for a in range(len(mean)):
            residual, whitened[a] = residual - equation[a] * mean[a], equation[a]
        solve_lower(root, len(mean), whitened)
        for a in range(len(mean)):
            spread += whitened[a] ** 2
        share = weights[k] * noise * entries.partners[k, NOISE]
        if _is_learnt(entries, share):  # then the partner's error is not in the residual, but adds to it
            squares += (residual**2 + spread) / entries.partners[k, NOISE] + noise * (1 / share - 1)
        else:
            squares += noise * (1 - share + share * weights[k] * (residual**2 + spread))
    weight = max(prior.noise_weight, TELLING_ENTRIES - len(weights))
    return max((weight * prior.noise + squares) / (weight + len(weights)), prior.least_noise)


@routine
def _mean_field(entries: _Entries, weights: Floats, prior: Prior, prior_mean: Floats, noise: float) -> Floats:
    """The mean of a line whose partners have already learnt from most of its entries.

    The regression above would count those entries twice. This one, on the partners' second moments,
    leaves a line that has not changed about where the fit had it.
    """
    size = len(prior_mean)
    precision, pooled = np.empty((size, size)), np.zeros(entries.partners.shape[1], np.float32)
    for k, partner in enumerate(entries.partners):
        if _is_learnt(entries, weights[k] * noise * partner[NOISE]):
            weights[k] = 1 / (noise * partner[NOISE])
            for place in range(len(pooled)):
                pooled[place] += weights[k] * partner[place]
    moments = _normal_equations(entries, weights, prior, prior_mean, precision)
    spread = covariance(pooled, size)
    for a in range(1, size):
        moments[a] -= spread[a, 0]
        for b in range(1, a + 1):
            precision[a, b] += spread[a, b]
    _solve(precision, moments)
    return moments


@routine
def _is_learnt(entries: _Entries, share: float) -> bool:
    """Whether a partner has learnt from its entry, of whose variance the noise is this share.

    If it had, it would be about as sure of the cell as the noise allows.
    """
    return entries.were_fitted and share > LEARNT_SHARE


@routine
def _write_covariance(record: Singles, root: Floats) -> None:
    """(L Lᵀ)⁻¹."""
    size = len(root)
    place, unit = MEAN + size, np.empty(size)
    for a in range(size):
        for b in range(size):
            unit[b] = a == b
        solve_lower(root, size, unit)
        solve_upper(root, size, unit)
        for b in range(a + 1):
            record[place] = unit[b]
            place += 1
