"""Bringing draws to one form. Many vectors give the same matrix, and the chain wanders among them."""

from typing import NamedTuple

import numpy as np

from snn_core.factors.chain import Chain
from snn_core.jit.arrays import Floats

LEAST_PRECISION = 1e-3  # so that a matrix with no entries has weights too
CLEAR_FACTOR = 30  # times the faintest one's variance


class Affine(NamedTuple):
    """x → x · `linear` + `shift`."""

    linear: Floats
    shift: Floats

    def of(self, vectors: Floats) -> Floats:
        mapped = vectors @ self.linear
        mapped += self.shift
        return mapped


class Aligner:
    """Finds pairs of maps, for the rows and for the columns, that change no cell of the current draw.

    Lines count by their precision, or the wandering of light and noisy ones would move all the others.
    """

    def __init__(self, chain: Chain) -> None:
        self._sides = chain.sides
        weights = [precisions + LEAST_PRECISION for precisions in chain.precisions()]
        self._weights = [own / own.sum() for own in weights]

    def balanced(self) -> tuple[list[Affine], Floats]:
        """Centre the factors into the biases, and give both sides the same diagonal covariance, by an SVD.

        Also returns that diagonal: the standard deviation that each factor gives the cells, descending.
        """
        centers, roots = [], []
        for lines, weights in zip(self._sides, self._weights, strict=True):
            centers.append(weights @ lines.vectors)
            centred = lines.vectors - centers[-1]
            # The prior's share keeps it invertible where there are fewer lines than factors.
            spread = (centred.T * weights) @ centred + np.diag((lines.prior.spreads / len(weights)) ** 2)
            roots.append(np.linalg.cholesky(spread[1:, 1:]))
        left, strengths, right = np.linalg.svd(roots[0].T @ roots[1])
        maps = []
        for n, image in enumerate((roots[1] @ right.T, roots[0] @ left)):
            linear = np.eye(len(strengths) + 1)
            linear[1:, 0], linear[1:, 1:] = centers[1 - n][1:], image / np.sqrt(strengths)
            maps.append(Affine(linear, -centers[n] @ linear))
        maps[1].shift[0] += centers[0][0] + centers[1][0] + centers[0][1:] @ centers[1][1:]
        return maps, strengths

    def inflation(self, faintest: float) -> float:
        """What to multiply the covariances by, as records take the two sides' errors to be independent.

        Each clear factor spans one direction among a side's lines, along which they are not.
        """
        variances = self.balanced()[1] ** 2
        clear = np.sum(variances / (variances + CLEAR_FACTOR * faintest))
        return float(1 + clear * np.mean([1 / len(weights) for weights in self._weights]))

    def onto(self, references: list[Floats]) -> list[Affine]:
        """Balance, and then rotate as near to these centred vectors as can be (orthogonal Procrustes)."""
        maps, _ = self.balanced()
        overlap = sum(
            maps[n].linear.T @ ((self._sides[n].vectors.T * self._weights[n]) @ references[n]) for n in (0, 1)
        )
        left, _, right = np.linalg.svd(np.asarray(overlap)[1:, 1:])
        rotation = np.eye(len(left) + 1)
        rotation[1:, 1:] = left @ right
        return [Affine(linear @ rotation, shift @ rotation) for linear, shift in maps]
