"""The chance of a value of at least t, where values come in a few levels such as stars.

People avoid some levels, half stars above all, so a normal tail at t is far off. As in an ordered probit,
each level gets a cut point c: P(Y ≥ level) = Φ((mean − c) / √(variance + noise)).
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from snn_core.factors.cells import Factors, cell_posteriors
from snn_core.jit.arrays import Floats
from snn_core.sparse.matrix import Matrix

MOST_LEVELS = 101  # such as whole percentages
ENTRIES_PER_LEVEL = 10  # on average; with fewer, the values may as well be continuous
SAMPLE = 20_000  # entries give a share to within 0.004
REACH = 10  # standard deviations, beyond which a normal tail is nothing


class CutPoints(NamedTuple):
    """`cuts[k]` lies between `levels[k − 1]` and `levels[k]`, and the last one above all levels."""

    levels: Floats
    cuts: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0), np.empty(0))

    @classmethod
    def fitted(cls, matrix: Matrix, factors: Factors) -> Self:
        """Set the cut points so that the mean chance of each level is its share of the entries."""
        rows, columns, values = matrix.entries()
        if len(values) > SAMPLE:
            sample = np.random.default_rng(0).choice(len(values), SAMPLE, replace=False)
            rows, columns, values = rows[sample], columns[sample], values[sample]
        levels, counts = np.unique(values, return_counts=True)
        if not 0 < len(levels) <= min(MOST_LEVELS, len(values) / ENTRIES_PER_LEVEL):
            return cls.none()
        means, variances, noises = cell_posteriors(factors, rows, columns)
        scale = abs(factors.scale)
        means, spreads = (means - factors.offset) / scale, np.sqrt(variances + noises) / scale
        ends = (means - REACH * spreads).min(), (means + REACH * spreads).max()
        # Half an entry is put below all levels, and half above, so that no chance is quite 0 or 1.
        shares = (len(values) + 0.5 - np.append(0, counts.cumsum())) / (len(values) + 1)

        def excess(cut: float, share: float) -> float:
            return float(ndtr((means - cut) / spreads).mean() - share)

        cuts = [brentq(excess, *ends, args=(share,), xtol=spreads.min() / 1000) for share in shares]
        return cls(levels, factors.offset + scale * np.maximum.accumulate(cuts))

    def threshold(self, at_least: float) -> float:
        """What stands in for `at_least` in the normal tail."""
        if not len(self.levels):
            return at_least
        cut = float(self.cuts[np.searchsorted(self.levels, at_least)])
        if at_least < self.levels[0]:
            return min(cut, at_least)
        return max(cut, at_least) if at_least > self.levels[-1] else cut
