"""What the mask alone says about a line. People choose what they rate, and the choice is telling."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from snn_core.factors.svd import leading_directions
from snn_core.jit.arrays import Floats, Indices, Singles
from snn_core.jit.decorators import kernel
from snn_core.sparse.compressed import Compressed
from snn_core.sparse.matrix import Matrix

DIRECTIONS = 8
PASSES = 6
LEAST_STRENGTH = 1e-3  # a weaker direction is rounding error
FARTHEST = 3.0  # standard deviations; a line beyond them counts as if it were there
# A feature's standard deviation says how much it is trusted to explain, from 0 to 1.
DEGREE_SIZE = 0.2
LEAST_SIZE = 4.0  # over √lines


class MaskFeatures(NamedTuple):
    """A line's features: Σ `embedding`[partner] / √degree, and log degree, clipped and standardised."""

    embedding: Singles  # (partners, directions)
    low: Floats
    high: Floats
    center: Floats
    spread: Floats

    def of(self, lines: Compressed, chosen: Indices) -> Floats:
        """(chosen, directions + 1)."""
        raw = np.clip(_raw_features(lines, chosen, self.embedding), self.low, self.high)
        return (raw - self.center) / self.spread


def learn_mask_features(matrix: Matrix) -> tuple[MaskFeatures, MaskFeatures]:
    """The rows' and the columns', from the leading singular vectors of the degree-normalised mask.

    The mean degree is added to each degree, as in regularised spectral clustering. Without it the vectors
    single out a few rows and the columns that only they have, whose priors then run away.

    A direction counts by how far it exceeds the strongest of a shuffled mask (Horn's parallel analysis).
    """
    i, j, _ = matrix.entries()
    row_weights, column_weights = (
        1 / np.sqrt(np.maximum(degrees + degrees.mean(), 1))
        for degrees in (matrix.row_sizes, matrix.column_sizes)
    )
    pointers = np.concatenate([[0], np.cumsum(matrix.row_sizes)])

    def normalised(columns: Indices) -> Any:
        return scipy.sparse.csr_array(
            (row_weights[i] * column_weights[columns], columns, pointers), matrix.shape
        )

    # The first direction of either mask only repeats the degrees.
    chance = leading_directions(normalised(np.random.default_rng(0).permutation(j)), 2, PASSES)[0][1]
    mask = normalised(j)
    strength, right = leading_directions(mask, DIRECTIONS + 1, PASSES)
    excess = strength[1:] / max(chance, LEAST_STRENGTH) - 1
    right, excess = right[:, 1:][:, excess > 0], excess[excess > 0]
    return (
        _standardised(matrix.by_row, right * column_weights[:, None], excess),
        _standardised(matrix.by_column, mask @ right * row_weights[:, None], excess),
    )


def _standardised(lines: Compressed, directions: Floats, excess: Floats) -> MaskFeatures:
    embedding = np.ascontiguousarray(directions, np.float32)
    raw = _raw_features(lines, np.arange(len(lines.start), dtype=np.int32), embedding)
    reach = np.append(FARTHEST * raw.std(0)[:-1], np.inf)
    raw = np.clip(raw, raw.mean(0) - reach, raw.mean(0) + reach)
    spread = np.sqrt(raw.var(0) + 1e-6 / len(raw))  # rounding error is not blown up into a feature
    sizes = np.append(np.minimum(np.maximum(excess, LEAST_SIZE / np.sqrt(len(raw))), 1), DEGREE_SIZE)
    return MaskFeatures(embedding, raw.min(0), raw.max(0), raw.mean(0), spread / sizes)


@kernel
def _raw_features(lines: Compressed, chosen: Indices, embedding: Singles) -> Floats:
    directions = embedding.shape[1]
    features = np.zeros((len(chosen), directions + 1))
    for n in range(len(chosen)):
        start, stop = lines.start[chosen[n]], lines.stop[chosen[n]]
        degree = max(stop - start, 1)
        weight = 1 / np.sqrt(degree)
        for place in range(start, stop):
            if lines.indices[place] < len(embedding):
                for d in range(directions):
                    features[n, d] += weight * embedding[lines.indices[place], d]
        features[n, directions] = np.log(degree)
    return features
