"""The Gibbs steps of what the lines of one side share: the priors of their vectors and of their noise."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from snn_core.jit.arrays import Floats

VARIANCE_DOF = 2  # of each variance's prior: so few that the data soon outweighs it
RIDGE_SHAPE, RIDGE_RATE = 8.0, 2.0  # λ stays near 4: left free, it switches off the features that panels need

NOISE_WEIGHTS = 2.0 ** np.arange(11)  # the grid of ν
TELLING_ENTRIES = 16  # with fewer, a heavy tail would pass for a noisy line
FEWEST_TELLING, MOST_TELLING = 10, 500  # lines to choose ν from


class VectorPrior:
    """x ~ N(Bᵀf, Σ). Σ is diagonal and inverse gamma, B's row k is N(0, Σ / λ_k), and λ_k is gamma.

    A diagonal Σ costs nothing among the factors: some change of basis makes both sides' diagonal.
    """

    def __init__(self, features: Floats) -> None:
        self._features = np.column_stack([features, np.ones(len(features))])
        self._gram = self._features.T @ self._features
        self._ridges: Floats = np.full(len(self._gram), RIDGE_SHAPE / RIDGE_RATE)
        self.coefficients: Floats = np.empty(0)  # B, whose last row is the intercept
        self.spreads: Floats = np.empty(0)  # the roots of Σ's diagonal

    def draw(self, vectors: Floats, scales: Floats, rng: np.random.Generator) -> Floats:
        """Draw Σ, B and λ given the lines. Returns the lines' prior means, divided by `spreads`.

        `scales` is each variance's prior sum of squares. B is drawn, and not fixed at its best value:
        else a line with a mask of its own would set its own prior.
        """
        count, size = vectors.shape
        inverse = np.linalg.inv(np.linalg.cholesky(self._gram + np.diag(self._ridges)))
        explained = inverse @ (self._features.T @ vectors)
        squares = np.einsum("na,na->a", vectors, vectors) - np.square(explained).sum(0)
        self.spreads = np.sqrt((scales + squares) / rng.chisquare(VARIANCE_DOF + count, size))
        whitened = inverse.T @ (explained / self.spreads + rng.standard_normal(explained.shape))
        rates = RIDGE_RATE + np.square(whitened).sum(1) / 2
        self._ridges = rng.standard_gamma(RIDGE_SHAPE + size / 2, len(rates)) / rates
        self.coefficients = whitened * self.spreads
        return np.asarray(self._features @ whitened)

    def residuals(self, vectors: Floats, coefficients: Floats) -> Floats:
        return np.asarray(vectors - self._features @ coefficients)


class NoisePrior(NamedTuple):
    """A line's noise factor is scaled inverse χ²: as if ν = `weight` entries had the variance `level`."""

    level: float
    weight: float

    def weights(self, degrees: Floats) -> Floats:
        """Each line's ν, which makes up for the entries that a light line lacks."""
        return np.maximum(self.weight, TELLING_ENTRIES - degrees)

    def with_level(self, squares: Floats, degrees: Floats, least: float) -> "NoisePrior":
        """One step towards the greatest marginal likelihood of the lines' sums of squared residuals."""
        shares = 1 / (self.level + squares / self.weights(degrees))
        return NoisePrior(max(float(shares @ squares / (shares @ degrees or 1)), least), self.weight)

    def with_weight(self, squares: Floats, degrees: Floats) -> "NoisePrior":
        """The ν of the greatest marginal likelihood, which is Student's for each line."""
        telling = np.flatnonzero(degrees >= TELLING_ENTRIES)
        if len(telling) < FEWEST_TELLING:
            return NoisePrior(self.level, float(TELLING_ENTRIES))
        telling = telling[:: len(telling) // MOST_TELLING + 1]
        halves, weights = degrees[telling] / 2, NOISE_WEIGHTS[:, None] / 2
        likelihoods = gammaln(weights + halves) - gammaln(weights) - halves * np.log(weights)
        likelihoods -= (weights + halves) * np.log1p(squares[telling] / (2 * self.level * weights))
        return NoisePrior(self.level, float(NOISE_WEIGHTS[likelihoods.sum(1).argmax()]))


def with_one_miss(squares: Floats, degrees: Floats, miss: float) -> Floats:
    """Raise each telling line's sum of squares to that of one `miss`, or to the usual one if that is less.

    Values that come in steps can all agree by chance, as a row of five stars does. That proves no precision.
    """
    usual = degrees * squares.sum() / (degrees.sum() or 1)
    return np.where(degrees >= TELLING_ENTRIES, np.maximum(squares, np.minimum(usual, miss)), squares)
