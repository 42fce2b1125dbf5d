"""The library's surface: its exports, its options and its compiled kernels."""

import sys
from collections.abc import Sequence

import numba
import numpy as np
import pytest

import snn_core
from snn_core import InvalidInputError, Options
from tests.core.cases import low_rank, snn

PROMISED = """
    AnchorSets ConfidenceInterval Cross Diagnostics Effects Feed FeedRequest Functional GlobalModel
    InvalidInputError Matrix NotEstimableError Options PickModel Prediction PredictionInterval Predictions
    SnnError WorkLimitError effects feed feed_many find_anchors fit_model fit_picks functional
    looks_like_panel predict predict_many recommend similar simulate warm_up
"""


def test_the_exports_are_those_promised():
    assert snn_core.__all__ == PROMISED.split()


@pytest.mark.parametrize(
    "bad",
    [
        {"method": "svd"},
        {"confidence": 1},
        {"confidence": np.nan},
        {"confidence": "0.9"},
        {"rank": 0},
        {"rank": 1.5},
        {"rank": True},
        {"crosses": 17},
        {"anchor_search": "best"},
        {"noise": "none"},
        {"noise_variance": -1},
        {"noise_variance": 1, "noise": "moment"},
        {"bounds": (5, 1)},
        {"bounds": (1, 2, 3)},
        {"bounds": (np.inf, np.inf)},
        {"max_anchors": 0},
    ],
    ids=str,
)
def test_a_bad_option_is_named(bad):
    with pytest.raises(InvalidInputError, match=next(iter(bad))):
        snn(**bad)


@pytest.mark.parametrize("option", [{"rank": 3}, {"noise": "moment"}, {"crosses": "cv"}], ids=str)
def test_an_option_without_meaning_for_the_hybrid_is_refused(option):
    with pytest.raises(InvalidInputError, match="no meaning for method=hybrid"):
        Options(**option)


@pytest.mark.parametrize("options", [Options(), snn(), snn(crosses="cv"), snn(anchor_search="exact")])
def test_an_empty_batch_gets_an_empty_answer(options):
    assert list(snn_core.predict_many(np.eye(3), [], [], options)) == []


def test_predictions_are_a_sequence():
    found = snn_core.predict_many(low_rank(np.random.default_rng(0))[1], range(6), range(6), snn())
    assert isinstance(found, Sequence)
    assert [each.row for each in found[4:0:-2]] == [4, 2]
    assert found[1:3].estimate.tolist() == [found[1].estimate, found[-4].estimate]
    assert found[-1].anchors[0].rows.tolist() == found[5:][0].anchors[0].rows.tolist()
    assert [each.row for each in reversed(found)] == [5, 4, 3, 2, 1, 0]
    assert len(found[9:]) == 0


def test_nothing_is_compiled_after_the_warm_up():
    snn_core.warm_up()
    modules = [module for name, module in sys.modules.items() if name.startswith("snn_core.")]
    kernels = {
        k for m in modules for k in vars(m).values() if isinstance(k, numba.core.dispatcher.Dispatcher)
    }
    assert {len(kernel.signatures) for kernel in kernels} == {1}

    matrix = snn_core.Matrix.from_array(low_rank(np.random.default_rng(0), (300, 20))[1])
    model = snn_core.GlobalModel.from_arrays(snn_core.fit_model(matrix, threads=2).to_arrays())
    strided, frozen = np.arange(200)[::2] % 20, np.frombuffer(bytes(400), np.int32)
    matrix = matrix.updated(strided, frozen, np.frombuffer(bytes(800)))
    for options in (Options(noise_variance=1), snn(rank=np.int32(2), crosses="cv", bounds=(0, 1))):
        snn_core.predict_many(matrix, strided, frozen, options, model=model, threads=2)
        snn_core.functional(matrix, strided, frozen, strided, options, model=model)
        snn_core.recommend(matrix, np.int32(0), 3, options, model=model)
    assert {len(kernel.signatures) for kernel in kernels} == {1}
