"""Fitting: burn the chain in, with more factors while the weakest is strong, and summarise its draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from snn_core.errors import InvalidInputError
from snn_core.factors.alignment import Aligner
from snn_core.factors.chain import SOLVE_COST, Chain
from snn_core.factors.cut_points import CutPoints
from snn_core.factors.labels import Labels
from snn_core.factors.long_lines import LongLines
from snn_core.factors.mask_features import learn_mask_features
from snn_core.factors.model import GlobalModel
from snn_core.factors.side import Fitted, Side, checksums, features
from snn_core.factors.summary import Summary, bytes_per_line
from snn_core.factors.units import Units
from snn_core.sparse.matrix import Matrix, as_matrix

FACTOR_COUNTS = (16, 24, 36, 48, 64)
LINES_PER_FACTOR = 4  # a small matrix starts with fewer, as spare factors would widen its intervals
FEWEST_FACTORS, MOST_BYTES = 4, 2**29  # a model of very many lines has fewer factors, to fit in memory
STRONG_FACTOR = 0.01  # its variance, over the noise's; a weaker one adds nothing to a prediction
SOLVES = 900_000  # spent on the draws: small matrices can afford more of them, and need them more
FEWEST_DRAWS, MOST_DRAWS = 48, 128
BURN_IN = 0.6  # sweeps for each draw, and again whenever factors are added
COOLING = 0.8  # the heat falls from 1 to 0 within this share of a burn-in


def fit_model(
    matrix: Any,
    *,
    column_labels: Any = None,
    threads: int = 1,
    on_sweep: Callable[[], object] | None = None,
    on_progress: Callable[[float], object] | None = None,
) -> GlobalModel:
    """Sample the global model's posterior, in time and memory linear in the entries.

    Args:
        matrix: A `Matrix`, a NumPy array with NaN for missing, or a SciPy sparse array.
        column_labels: A NumPy or SciPy array of columns × labels, not 0 where a column has a label, such
            as a genre. The 128 commonest labels inform the columns' priors.
        threads: How many to spread the lines over. The result does not depend on it.
        on_sweep: Called before each sweep. It may raise to stop the fit.
        on_progress: The same, but given the share of the fit that is done, which never falls.
    """
    matrix = as_matrix(matrix)
    if 0 in matrix.shape:
        raise InvalidInputError("a model needs at least one row and one column")
    units, masks = Units.of(matrix.entries()[2]), learn_mask_features(matrix)
    labels = Labels.none(), Labels.none() if column_labels is None else Labels.commonest(column_labels)
    entries, everyone = (
        (matrix.by_row, matrix.by_column),
        [np.arange(n, dtype=np.int32) for n in matrix.shape],
    )
    chain = Chain(matrix, units, list(map(features, masks, labels, entries, everyone)), threads)
    draws = int(np.clip(SOLVES / (sum(matrix.shape) + matrix.count / SOLVE_COST), FEWEST_DRAWS, MOST_DRAWS))
    progress = _Progress(on_sweep, on_progress)

    is_saturated = _burn_in(chain, matrix, draws, progress)
    inflation, summaries = Aligner(chain).inflation(chain.faintest), _sample(chain, draws, progress)
    if matrix.is_constant:  # the means are 0 by symmetry, which the draws only come near
        for summary in summaries:
            summary.mean[:] = summary.coefficients[:] = 0
    records, deviations, priors = zip(*(summary.finished(inflation) for summary in summaries), strict=True)
    sides = []
    for n, lines in enumerate(entries):
        long = LongLines.of(lines, (units.offset, units.scale), records[n], records[1 - n])
        seen = checksums(labels[n], lines), long
        fitted = Fitted(priors[n], masks[n], labels[n], summaries[n].coefficients, *seen, deviations[n])
        sides.append(Side.of(fitted, records[n], lines.checksum))
    model = GlobalModel(units.offset, units.scale, sides[0], sides[1], is_saturated, CutPoints.none())
    return replace(model, _cut_points=CutPoints.fitted(matrix, model.factors))


@dataclass
class _Progress:
    on_sweep: Callable[[], object] | None
    on_progress: Callable[[float], object] | None
    done: float = 0.0

    def begin_sweep(self, sweeps_left: int) -> None:
        """The sweeps that are known to be left share what is not yet done."""
        if self.on_sweep:
            self.on_sweep()
        if self.on_progress:
            self.on_progress(self.done)
        self.done += (1 - self.done) / sweeps_left


def _burn_in(chain: Chain, matrix: Matrix, draws: int, progress: _Progress) -> bool:
    """Returns whether the data has more factors than the model may have."""
    sweeps, most = round(BURN_IN * draws), _most_factors(matrix)
    first = min(max(min(matrix.shape) // LINES_PER_FACTOR, FEWEST_FACTORS), FACTOR_COUNTS[0])
    for count in sorted({min(count, most) for count in (first, *FACTOR_COUNTS)}):
        chain.grow(count)
        for sweep in range(sweeps):
            progress.begin_sweep(sweeps - sweep + draws)
            chain.sweep(heat=max(1 - sweep / (COOLING * sweeps), 0))
        weakest = Aligner(chain).balanced()[1][-1] ** 2
        if weakest < max(STRONG_FACTOR * chain.rows.noise_prior.level, chain.faintest):
            return False
    return most < min(matrix.shape) and not matrix.is_constant


def _sample(chain: Chain, draws: int, progress: _Progress) -> list[Summary]:
    aligner, summaries = Aligner(chain), [Summary(lines, draws) for lines in chain.sides]
    for draw in range(draws):
        progress.begin_sweep(draws - draw)
        chain.sweep()
        for summary, aligned in zip(summaries, aligner.onto([s.mean for s in summaries]), strict=True):
            summary.add(aligned)
    return summaries


def _most_factors(matrix: Matrix) -> int:
    if matrix.is_constant:
        return 1
    counts = range(FEWEST_FACTORS, FACTOR_COUNTS[-1] + 1)
    fitting = [count for count in counts if sum(matrix.shape) * bytes_per_line(count) <= MOST_BYTES]
    return min(max(fitting, default=FEWEST_FACTORS), *matrix.shape)
