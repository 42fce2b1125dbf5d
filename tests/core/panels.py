"""Simulated panels."""

import numpy as np


def panel(seed, units=40, periods=20):
    """Levels, a shared trend, two persistent factors, and persistent noise whose size differs by unit."""
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(units, 2)) @ rng.normal(size=(2, periods)).cumsum(1)
    noise = rng.uniform(0.2, 0.6, (units, 1)) * rng.normal(size=(units, periods)).cumsum(1)
    return 50 + 5 * rng.normal(size=(units, 1)) + 0.3 * np.arange(periods) + factors + noise


def adopting(starts, shape=(40, 20)):
    """Row k is treated from `starts[k]` on."""
    return (
        np.arange(shape[1]) >= np.pad(starts, (0, shape[0] - len(starts)), constant_values=shape[1])[:, None]
    )
