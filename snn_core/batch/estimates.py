"""What a method gives back: columns of numbers, not yet clipped or made into intervals."""

from typing import Any, NamedTuple, get_type_hints

import numpy as np
from numpy.typing import NDArray

from snn_core.jit.arrays import Floats, Indices
from snn_core.results import Diagnostics

MEASURES = tuple(name for name, kind in get_type_hints(Diagnostics).items() if kind is float)

# One target's answer: each field, and its value until a method sets it.
_FIELDS = {
    "estimate": np.nan,
    "error_variance": np.nan,  # of the estimate, for the prediction interval
    "center": np.nan,  # of the confidence interval
    "center_variance": np.nan,
    "anchor_center": np.nan,  # of the crosses' own interval, if there are any
    "anchor_variance": np.nan,
    "margin": np.nan,  # half the length of every interval, if it does not follow from the variances
    "threshold": np.nan,  # stands in for `at_least`, where the values are not continuous
    "noise_variance": np.nan,
    "noise_dof": np.inf,
    "noise_source": 0,  # a position in `codes.NOISE_SOURCES`
    "crosses": 0,  # how many the answer rests on
    "warnings": 0,  # a set of the bits in `codes`
    **dict.fromkeys(MEASURES, np.nan),
}
PLACES = {name: place for place, name in enumerate(_FIELDS)}
MEASURE_PLACES = [(name, PLACES[name]) for name in MEASURES]
_BLANK = np.array([tuple(_FIELDS.values())], [(name, type(value)) for name, value in _FIELDS.items()])
_CROSS = np.dtype([("place", np.int64), ("rank", np.int64), ("estimate", np.float64)])


class Estimates(NamedTuple):
    """A cross is known by its `place`: where its rows start in `anchors`."""

    answers: NDArray[Any]  # (targets,), with the fields above
    crosses: NDArray[Any]  # (targets, most crosses): each one's place, rank and estimate
    anchors: Indices  # records, as in `AnchorSets.data`
    weights: Floats  # each anchor's weight, at that anchor's place

    def at(self, positions: Any) -> "Estimates":
        """The answers of some targets. A slice gives a view."""
        return Estimates(self.answers[positions], self.crosses[positions], self.anchors, self.weights)


def blank_estimates(targets: int, most_crosses: int, anchors: Indices) -> Estimates:
    """Nothing estimated yet."""
    crosses = np.zeros((targets, most_crosses), _CROSS)
    answers = np.frombuffer(bytearray(_BLANK.tobytes()) * targets, _BLANK.dtype)  # `repeat` goes by field
    return Estimates(answers, crosses, anchors, np.empty(len(anchors)))
