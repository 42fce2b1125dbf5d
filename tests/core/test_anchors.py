import numpy as np
import pytest
from hypothesis import given, strategies

from snn_core import (
    AnchorSets,
    InvalidInputError,
    Matrix,
    WorkLimitError,
    find_anchors,
    predict,
    predict_many,
)
from snn_core.anchors.neighborhood import GOLDEN, neighborhood
from tests.core import twins
from tests.core.cases import every_cell, low_rank, missing, quick, seeds, sides, snn

SEARCHES = ["greedy", "spectral", "exact"]


def side(prediction):
    return min((min(len(c.rows), len(c.columns)) for c in prediction.anchors[:1]), default=0)


@pytest.mark.parametrize("search", SEARCHES)
@quick
@given(seeds, sides, sides, strategies.floats(0.1, 1))
def test_every_cross_is_fully_observed_and_leaves_out_the_target(search, seed, height, width, density):
    rng = np.random.default_rng(seed)
    _, values = low_rank(rng, (height, width), density=density)
    rows, columns = rng.integers(height, size=5), rng.integers(width, size=5)
    for found in predict_many(values, rows, columns, snn(anchor_search=search, crosses=3)):
        for cross in found.anchors:
            assert found.row not in cross.rows
            assert found.column not in cross.columns
            assert not any(
                np.isnan(part).any() for part in twins.parts(values, found.row, found.column, cross)
            )


@pytest.mark.parametrize(("search", "least"), [("greedy", 0.95), ("spectral", 0.85), ("exact", 1)])
def test_crosses_are_nearly_as_large_as_possible(search, least):
    _, values = low_rank(np.random.default_rng(1), (20, 13), density=0.7)
    found = list(predict_many(values, *missing(values, 40), snn(anchor_search=search)))
    best = [twins.longest_side(~np.isnan(values), p.row, p.column) for p in found]
    assert sum(map(side, found)) >= least * sum(best)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_cross_is_found_whenever_one_exists(search):
    _, values = low_rank(np.random.default_rng(2), (12, 10), density=0.25)
    for found in predict_many(values, *every_cell(values), snn(anchor_search=search)):
        assert (found.status == "ok") == (twins.longest_side(~np.isnan(values), found.row, found.column) > 0)


def test_anchors_depend_on_the_mask_alone():
    _, values = low_rank(np.random.default_rng(3))
    records = [find_anchors(v, *missing(values)).to_records() for v in (values, 0 * values, values**2)]
    assert records[0] == records[1] == records[2]


def test_cached_records_and_threads_give_the_same_answers():
    _, values = low_rank(np.random.default_rng(4))
    cells, options = every_cell(values), snn(crosses=3)
    cached = AnchorSets.from_records(find_anchors(values, *cells, options, threads=2).to_records())
    again = predict_many(values, *cells, options, anchors=cached, threads=2)
    np.testing.assert_array_equal(again.upper, predict_many(values, *cells, options).upper)


def test_anchors_of_another_mask_are_refused():
    full = Matrix.from_array(np.ones((4, 4)))
    with pytest.raises(InvalidInputError, match="another mask"):
        predict_many(full.updated([1], [1], [np.nan]), [0], [0], snn(), anchors=find_anchors(full, [0], [0]))
    with pytest.raises(InvalidInputError, match="another mask"):
        predict_many(np.ones((2, 2)), [0], [0], snn(), anchors=find_anchors(full, [0], [0]))


@pytest.mark.parametrize("cap", ["max_anchors", "max_neighbors"])
def test_a_capped_cross_spans_all_the_lines(cap):
    (cross,) = predict(np.ones((300, 200)), 0, 0, snn(**{cap: 20})).anchors
    assert (len(cross.rows), len(cross.columns)) == (20, 20)
    assert np.ptp(cross.rows) > 250
    assert np.ptp(cross.columns) > 160


def test_a_capped_neighbourhood_keeps_the_fullest_lines():
    values = np.full((100, 8), np.nan)
    values[:, :2] = values[90:] = values[0] = 1
    (cross,) = predict(values, 0, 0, snn(max_neighbors=10)).anchors
    assert cross.rows.tolist() == list(range(90, 100))


def test_the_exact_search_gives_up_with_a_clear_error():
    _, values = low_rank(np.random.default_rng(5), (150, 150), density=0.8)
    with pytest.raises(WorkLimitError, match="use anchor_search=greedy"):
        predict(values, 0, 0, snn(anchor_search="exact"))


@pytest.mark.parametrize("most", [1, 2, 7, 100, 150, 299, 300])
def test_a_neighborhood_keeps_the_fullest_lines_in_order(most):
    rng = np.random.default_rng(most)
    mask = rng.random((300, 12)) < rng.random((300, 1))
    mask[:, 0] = True
    matrix = Matrix.from_array(np.where(mask, 1.0, np.nan))
    others = np.arange(1, 300)
    best = others[np.lexsort((others * GOLDEN % 2**31, mask[others].sum(1)))][-most:]
    first = np.int32(0)  # as the library calls it: another type would compile the kernel again
    found = neighborhood(matrix.by_row, matrix.by_column, first, first, most, np.zeros(300, np.int16))
    assert found.rows.tolist() == sorted(best)
