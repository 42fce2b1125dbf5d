"""myFM's Gibbs-sampled factorisation machine, with implicit features on both sides."""

from typing import Any

import myfm
import numpy as np
import scipy.sparse

from benchmarks.datasets import Dataset, Entries
from snn_core.jit.arrays import Floats

RANK, SWEEPS = 10, 200


def estimates(data: Dataset) -> Floats:
    """For the test ratings, clipped to the scale."""
    train, (height, width) = data.train, data.shape
    mask = scipy.sparse.csr_matrix((np.ones(len(train.values)), (train.rows, train.columns)), data.shape)
    users, items = _with_partners(mask), _with_partners(mask.T.tocsr())

    def blocks(entries: Entries) -> list[Any]:
        return [myfm.RelationBlock(entries.rows, users), myfm.RelationBlock(entries.columns, items)]

    machine = myfm.MyFMRegressor(RANK, random_seed=0)
    groups = [height, width, width, height]
    machine.fit(None, train.values, blocks(train), n_iter=SWEEPS, group_shapes=groups, callback=_quietly)
    return np.asarray(machine.predict(None, blocks(data.test))).clip(*data.bounds)


def _with_partners(mask: Any) -> Any:
    """Each line's own indicator, and its partners' over √degree."""
    partners = scipy.sparse.diags(1 / np.sqrt(np.diff(mask.indptr))) @ mask
    return scipy.sparse.hstack([scipy.sparse.identity(mask.shape[0]), partners], format="csr")


def _quietly(*_: object) -> tuple[bool, None]:
    return False, None
