"""Scoring columns by the chance of picking times the chance of liking, which is costly, for few of them."""

import math

import numpy as np

from snn_core.factors.cells import Factors, cell_posterior
from snn_core.factors.records import vector_size
from snn_core.jit.arrays import Floats, Indices
from snn_core.jit.decorators import kernel
from snn_core.picks.heap import replace_least

LEAST_LIKING = 0.1  # a sure pick that will disappoint still goes before one that nobody would make
TINY = np.finfo(float).tiny


@kernel
def liked_rivals(
    rates: Floats, factors: Factors, row: int, threshold: float, count: int
) -> tuple[Indices, Floats]:
    """Columns and their scores, in order, among which are the `count` best. So pages agree with each other.

    To like a column is to give it a value above `threshold`. A score is at most the rate of picking, so
    only a column whose rate reaches the best scores so far needs the global model. A rate of 0 is left out.
    """
    rivals, scores, found = np.empty(len(rates), np.int32), np.empty(len(rates)), 0
    best, spare = np.zeros(min(count, len(rates))), np.empty(vector_size(factors.row_table))
    holders = np.empty(len(best), np.int32)
    for column in range(len(rates)):
        if rates[column] >= best[0] and rates[column] > 0:
            cell = cell_posterior(factors, row, column, spare)
            above = (
                math.erfc((threshold - cell.mean) / math.sqrt(2 * (cell.variance + cell.noise) + TINY)) / 2
            )
            score = -math.expm1(-rates[column]) * (LEAST_LIKING + (1 - LEAST_LIKING) * above)
            rivals[found], scores[found] = column, score
            found += 1
            if score > best[0]:
                replace_least(best, holders, score, column)
    return rivals[:found], scores[:found]
