"""What the mask alone says about a line. People choose what they rate, and the choice is telling."""

from typing import Any, NamedTuple

import numpy as np

from snn_core.jit.arrays import Floats, Indices, Singles
from snn_core.jit.decorators import kernel
from snn_core.sparse.compressed import Compressed

DIRECTIONS = 8


class MaskFeatures(NamedTuple):
    """Turns a line's set of partners into features: a place among the mask's directions, and a count."""

    embedding: Singles  # (partners, DIRECTIONS)
    low: Floats
    high: Floats
    center: Floats
    spread: Floats

    def features(self, lines: Compressed, chosen: Indices) -> Floats:
        """Standardised features, then a 1. A line unlike any in the fit counts as the most alike."""
        raw = np.clip(_raw_features(lines, chosen, self.embedding), self.low, self.high)
        return np.column_stack([(raw - self.center) / self.spread, np.ones(len(chosen))])


def learn_mask_features(
    by_row: Compressed, by_column: Compressed, mask: Any
) -> tuple[MaskFeatures, MaskFeatures]:
    """Patterns of the rows and of the columns, from the sparse mask divided by √(both degrees)."""
    strength, right = leading_directions(mask, DIRECTIONS + 1, passes=6)
    right = (right * (strength > 1e-3))[:, 1:]  # the first only repeats the degrees
    return _pattern(by_row, by_column, right), _pattern(by_column, by_row, mask @ right)


def leading_directions(matrix: Any, count: int, passes: int) -> tuple[Floats, Floats]:
    """Approximate top singular values and right vectors of a sparse matrix, padded with zeros.

    A fixed number of passes from a fixed start: unlike ARPACK it takes linear time, gives
    the same answer each run, and accepts a matrix of any shape or rank.
    """
    basis: Floats = np.random.default_rng(0).normal(size=(matrix.shape[1], count + 6))
    for _ in range(passes):
        basis = np.linalg.qr(matrix.T @ (matrix @ basis))[0]
    image = matrix @ basis
    _, squares, rotation = np.linalg.svd(image.T @ image)
    lacking = (0, max(count - len(squares), 0))
    return np.pad(np.sqrt(squares[:count]), lacking), np.pad(basis @ rotation[:count].T, ((0, 0), lacking))


def _pattern(lines: Compressed, partners: Compressed, directions: Floats) -> MaskFeatures:
    degrees = np.maximum(partners.stop - partners.start, 1)
    embedding = np.ascontiguousarray(directions / np.sqrt(degrees)[:, None], np.float32)
    raw = _raw_features(lines, np.arange(len(lines.start), dtype=np.int32), embedding)
    spread = np.sqrt(raw.var(0) + 1e-6 / len(raw))  # rounding error is not blown up into a feature
    return MaskFeatures(embedding, raw.min(0), raw.max(0), raw.mean(0), spread)


@kernel
def _raw_features(lines: Compressed, chosen: Indices, embedding: Singles) -> Floats:
    features = np.zeros((len(chosen), DIRECTIONS + 1))
    for n in range(len(chosen)):
        start, stop = lines.start[chosen[n]], lines.stop[chosen[n]]
        degree = max(stop - start, 1)
        weight = 1 / np.sqrt(degree)
        for place in range(start, stop):
            if lines.indices[place] < len(embedding):
                for d in range(DIRECTIONS):
                    features[n, d] += weight * embedding[lines.indices[place], d]
        features[n, DIRECTIONS] = np.log(degree)
    return features
