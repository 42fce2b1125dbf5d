import numpy as np
import pytest

from snn_core import predict
from snn_core.snn.pcr import decompose
from snn_core.snn.rank import fold_losses
from tests.core import twins
from tests.core.cases import low_rank, snn


def chosen(values, rule):
    return predict(values, 0, 0, snn(rank=rule)).anchors[0].rank


@pytest.mark.parametrize("rule", ["auto", "cv", "elbow"])
@pytest.mark.parametrize("rank", [1, 3, 6])
def test_each_rule_finds_a_clear_rank(rule, rank):
    rng = np.random.default_rng(rank)
    ranks = [chosen(low_rank(rng, (40, 30), rank, density=1)[1], rule) for _ in range(15)]
    assert np.median(ranks) == min(ranks) == rank


@pytest.mark.parametrize("rule", ["auto", "elbow", 50])
def test_an_exact_rank_is_found_though_most_values_are_signal(rule):
    assert chosen(low_rank(np.random.default_rng(0), (9, 9), 7, sigma=0, density=1)[1], rule) == 7


@pytest.mark.parametrize("side", [3, 6, 20, 100])
def test_noise_is_rarely_taken_for_signal(side):
    rng = np.random.default_rng(side)
    assert np.mean([chosen(rng.normal(5, 1, (side, side)), "auto") for _ in range(40)]) < 1.2


def test_the_tail_of_a_large_square_block_is_never_taken_for_signal():
    rng = np.random.default_rng(0)
    assert max(predict(rng.normal(5, 1, (41, 41)), 40, 40, snn()).anchors[0].rank for _ in range(3000)) < 10


def test_cross_validation_losses_match_the_twin():
    _, cross = low_rank(np.random.default_rng(1), (11, 11), density=1)
    expected = np.zeros(8)
    for fold, other in np.ndindex(5, 5):
        rows, columns = (np.flatnonzero(np.arange(10) % 5 != k) for k in (fold, other))
        held = [(i, j) for i, j in np.ndindex(11, 11) if i not in rows and j not in columns][:-1]
        for (i, j), k in ((cell, k) for cell in held for k in range(8)):
            fit = twins.denoised(cross[np.ix_(rows, columns)], cross[i, columns], cross[rows, j], k + 1)
            expected[k] += (fit[-1, -1] - cross[i, j]) ** 2
    assert fold_losses(cross, decompose(cross)) == pytest.approx(expected)
