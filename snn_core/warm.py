"""Compiling ahead of the first request."""

import numpy as np

from snn_core.factors.fit import fit_model
from snn_core.options import Options
from snn_core.picks.feeds import feed
from snn_core.predicting import functional, predict
from snn_core.ranking import recommend
from snn_core.sparse.matrix import Matrix


def warm_up() -> None:
    """Compile every kernel, or load it from the cache on disk, so that no later call waits for it."""
    matrix = Matrix.from_array(np.add.outer(np.arange(4.0), np.arange(4.0)))
    model = fit_model(matrix)
    matrix = matrix.updated([0, 1, 2, 3], [0, 4, 4, 4], [np.nan, 1, 2, 3], (4, 5))
    recommend(matrix, 0, model=model)
    feed(matrix, None, model=model, entries={0: 1})
    functional(matrix, [0], [0], [1], model=model)
    predict(np.outer(np.arange(16.0), np.arange(16.0)), 15, 15, model=model)  # its cross rejects the model
    predict(matrix, 0, 0, Options(method="snn", crosses="cv", anchor_search="spectral"))
    predict(matrix, 0, 0, Options(method="snn", anchor_search="exact"))
