"""Everything that a caller can choose about a prediction."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from snn_core.errors import InvalidInputError
from snn_core.sparse.matrix import MAX_MAGNITUDE

Method = Literal["hybrid", "snn", "panel"]
RankRule = Literal["auto", "cv", "elbow"]
AnchorSearch = Literal["greedy", "spectral", "exact"]
NoiseRule = Literal["auto", "moment", "residual"]
Periods = tuple[float, ...] | Literal["unordered"] | None

MAX_CROSSES = 16  # further ones overlap the first too much to help
MAX_SIDE = 4096  # of a neighbourhood or a cross, whose SVD then takes about a minute
DEFAULT_CROSSES = {"snn": 1, "hybrid": 4, "panel": 1}
TUNED_CROSSES = 8  # the largest ensemble that `crosses="cv"` tries


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to predict. An option that has no meaning for the method is refused."""

    method: Method = "hybrid"
    """`snn` is the paper's estimator. `hybrid` corrects a global model with the anchor crosses.
    `panel` is for units by periods, and is the service's default for a matrix with treated cells."""
    confidence: float = 0.95
    """The level of the intervals. It never changes the estimate."""
    at_least: float | None = None
    """Adds `probability`: the chance that the value observed in the cell would be at least this."""
    rank: int | RankRule = "auto"
    """For `snn`: how many singular values of each cross to keep, or the rule that decides."""
    crosses: int | Literal["cv"] | None = None
    """The most crosses to average: 1 for `snn` and 4 for `hybrid` unless given. `cv` is for `snn`."""
    anchor_search: AnchorSearch = "greedy"
    """How to seek the cross whose shorter side is longest. The last two are much slower."""
    noise: NoiseRule = "auto"
    """For `snn`: how the noise variances are estimated. `moment` is the paper's way."""
    noise_variance: float | None = None
    """A known, constant noise variance, used in place of an estimate."""
    bounds: tuple[float, float] = (-math.inf, math.inf)
    """Known limits of the values. Estimates and intervals are clipped to them."""
    max_neighbors: int = 256
    """The most rows, and the most columns, searched for anchors: those with the most entries."""
    max_anchors: int = 128
    """The longest side of a cross. For `panel` there may be 8 times as many rows."""
    periods: Periods = None
    """For `panel`: each column's time, of which only the order counts. By default they are in order."""

    def __post_init__(self) -> None:
        self._check_each()
        self._check_together()

    @property
    def ensemble_size(self) -> int:
        return TUNED_CROSSES if self.crosses == "cv" else int(self.crosses or DEFAULT_CROSSES[self.method])

    @property
    def candidate_count(self) -> int:
        """How many crosses to search for. `snn` screens its further crosses, so it needs spares."""
        return 2 * self.ensemble_size - 1 if self.method == "snn" else self.ensemble_size

    @property
    def search_key(self) -> str:
        """Equal for options that give the same anchor sets on the same mask."""
        return f"{self.anchor_search}-{self.candidate_count}-{self.max_neighbors}-{self.max_anchors}"

    def _check_each(self) -> None:
        for name, kind in (("method", Method), ("anchor_search", AnchorSearch), ("noise", NoiseRule)):
            self._require(name, getattr(self, name) in get_args(kind), "one of " + ", ".join(get_args(kind)))
        self._require(
            "confidence",
            isinstance(self.confidence, Real) and 0 < float(self.confidence) < 1,
            "between 0 and 1",
        )
        threshold_is_valid = self.at_least is None or (
            isinstance(self.at_least, Real) and abs(float(self.at_least)) <= MAX_MAGNITUDE
        )
        self._require("at_least", threshold_is_valid, f"a number within ±{MAX_MAGNITUDE:.0e}")
        rank_is_valid = self.rank in get_args(RankRule) or _is_count(self.rank, math.inf)
        self._require("rank", rank_is_valid, "a positive integer, auto, cv or elbow")
        crosses_are_valid = self.crosses in (None, "cv") or _is_count(self.crosses, MAX_CROSSES)
        self._require("crosses", crosses_are_valid, f"an integer from 1 to {MAX_CROSSES}, or cv")
        variance_is_valid = self.noise_variance is None or 0 <= self.noise_variance <= MAX_MAGNITUDE**2
        self._require("noise_variance", variance_is_valid, f"from 0 to {MAX_MAGNITUDE**2:.0e}")
        low, high = self.bounds if len(self.bounds) == 2 else (math.nan, math.nan)
        bounds_are_valid = low <= high and low < math.inf and high > -math.inf
        self._require("bounds", bounds_are_valid, "a lower and then an upper limit")
        for name in ("max_neighbors", "max_anchors"):
            self._require(name, _is_count(getattr(self, name), MAX_SIDE), f"an integer from 1 to {MAX_SIDE}")
        if not (self.periods is None or (isinstance(self.periods, str) and self.periods == "unordered")):
            times = list(self.periods) if isinstance(self.periods, Iterable) else [None]
            are_times = all(isinstance(time, Real) and math.isfinite(time) for time in times)
            self._require("periods", are_times, "a finite number for each column, or unordered")
            object.__setattr__(self, "periods", tuple(times))

    def _check_together(self) -> None:
        if self.noise_variance is not None and self.noise != "auto":
            raise InvalidInputError("noise_variance replaces the estimate that noise chooses; give only one")
        if self.method == "hybrid":
            for name, is_given, reason in (
                ("rank", self.rank != "auto", "its global model denoises the crosses"),
                ("noise", self.noise != "auto", "its global model estimates the noise"),
                ("crosses=cv", self.crosses == "cv", "its global model has seen every entry to hold out"),
            ):
                if is_given:
                    raise InvalidInputError(
                        f"{name} has no meaning for method=hybrid, as {reason}; drop it or use method=snn"
                    )
        if self.method == "panel":
            for name in ("rank", "crosses", "anchor_search", "noise", "noise_variance"):
                if getattr(self, name) != getattr(DEFAULTS, name) and (name, self.crosses) != ("crosses", 1):
                    raise InvalidInputError(
                        f"{name} has no meaning for method=panel, which has nothing to tune; "
                        "drop it or use method=snn"
                    )

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise InvalidInputError(f"{name} must be {wanted}, not {getattr(self, name)!r}")


def _is_count(value: object, most: float) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and 1 <= int(value) <= most


DEFAULTS = Options()
