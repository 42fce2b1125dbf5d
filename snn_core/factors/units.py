"""The units in which the model sees the values."""

from typing import NamedTuple, Self

import numpy as np

from snn_core.jit.arrays import Floats

SAMPLE = 100_000  # values are enough to show their step


class Units(NamedTuple):
    """A value is `offset + scale ×` its standardised value."""

    offset: float
    scale: float
    step: float
    """The median gap between distinct standardised values, such as a star. About 0 for continuous ones."""

    @classmethod
    def of(cls, values: Floats) -> Self:
        """The first value's side of the mean counts as up, so negated values are sampled just the same."""
        if len(values) == 0:
            return cls(0.0, 1.0, 0.0)
        if values.min() == values.max():
            return cls(float(values[0]), abs(float(values[0])) or 1.0, 0.0)
        mean, spread = float(values.mean()), float(values.std() or np.ptp(values))
        gaps = np.diff(np.unique(values[:: len(values) // SAMPLE + 1]))
        step = float(np.median(gaps) if len(gaps) else np.ptp(values))
        return cls(mean, spread if values[0] >= mean else -spread, step / spread)
