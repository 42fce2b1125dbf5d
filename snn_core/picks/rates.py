"""A fitted filter, applied to rows: (x / scale) (V diag(gain) Vᵀ + N) diag(scale / (1 − leverage))."""

from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Floats, Indices, Integers, Singles
from snn_core.jit.decorators import kernel, summing_routine


class Filter(NamedTuple):
    """As `PickModel` describes it."""

    scale: Singles
    directions: Singles
    gain: Singles
    neighbors: Indices
    neighbor_weights: Singles
    leverage: Singles


@kernel
def rates_of(fitted: Filter, own: Indices, weights: Floats, ends: Integers) -> Singles:
    """Shape (rows, columns). Row n has the entries of `own` and `weights` from `ends[n]` to `ends[n + 1]`.

    Most of the time goes to reading V, so it is read once for all rows. No row's sums depend on another's.
    """
    scale, directions, gain, neighbors, neighbor_weights, leverage = fitted
    rates = np.zeros((len(ends) - 1, len(scale)), np.float32)
    profiles = np.zeros((len(rates), len(gain)), np.float32)
    for n in range(len(rates)):
        for entry in range(ends[n], ends[n + 1]):
            source = own[entry]
            if source < len(scale):
                signal = np.float32(weights[entry] / scale[source])
                for d in range(len(gain)):
                    profiles[n, d] += signal * gain[d] * directions[source, d]
                for place in range(neighbors.shape[1]):
                    rates[n, np.uint32(neighbors[source, place])] += signal * neighbor_weights[source, place]
    for column in range(len(scale)):
        boost = scale[column] / (1 - leverage[column])
        for n in range(len(rates)):
            rates[n, column] = boost * (rates[n, column] + _dot(directions, column, profiles, n))
    return rates


@kernel
def contributions_of(fitted: Filter, own: Indices, weights: Floats, columns: Indices) -> Singles:
    """Shape (columns, own): the terms of one row's rates for these distinct columns."""
    scale, directions, gain, neighbors, neighbor_weights, leverage = fitted
    terms = np.zeros((len(columns), len(own)), np.float32)
    profiles, boosts = np.zeros((len(columns), len(gain)), np.float32), np.zeros(len(columns))
    position = np.zeros(len(scale), np.int32)  # in `columns`, from 1
    for k, column in enumerate(columns):
        if column < len(scale):
            position[column], boosts[k] = k + 1, scale[column] / (1 - leverage[column])
            for d in range(len(gain)):
                profiles[k, d] = gain[d] * directions[column, d]
    for n, source in enumerate(own):
        if source < len(scale):
            for place in range(neighbors.shape[1]):
                found = position[np.uint32(neighbors[source, place])]
                if found:
                    terms[found - 1, n] += neighbor_weights[source, place]
            signal = weights[n] / scale[source]
            for k in range(len(columns)):
                terms[k, n] = signal * boosts[k] * (terms[k, n] + _dot(directions, source, profiles, k))
    return terms


@summing_routine
def _dot(left: Singles, a: int, right: Singles, b: int) -> np.float32:
    total = np.float32(0)
    for d in range(left.shape[1]):
        total += left[a, d] * right[b, d]
    return total
