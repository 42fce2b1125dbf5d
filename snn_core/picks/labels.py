"""How alike columns are by their labels alone, which is all that is known of a new one."""

from typing import Any

import numpy as np
import scipy.sparse

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Floats, Indices


def label_cosines(column_labels: Any, width: int, own: Indices, weights: Floats) -> Floats:
    """The cosine between each column's labels and the weighted sum of those of the columns `own`.

    `column_labels` is a 0/1 array of shape (`width`, labels). Without labels, a cosine is 0.
    """
    labels = scipy.sparse.csr_array(column_labels)
    if labels.ndim != 2 or labels.shape[0] != width:
        raise InvalidInputError(f"column_labels must have a row for each of the {width} columns")
    inverse_lengths = np.maximum(np.diff(labels.indptr), 1) ** -0.5
    shares = np.zeros(width)
    shares[own] = weights * inverse_lengths[own]
    profile = shares @ labels
    return np.asarray(labels @ (profile / (np.linalg.norm(profile) or 1)) * inverse_lengths)
