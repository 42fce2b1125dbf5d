"""The numbers that stand for warnings and for sources of the noise variance, as kernels cannot hold text."""

from functools import cache

WARNINGS: list[str] = []


def _warning(code: str) -> int:
    WARNINGS.append(code)
    return 1 << (len(WARNINGS) - 1)


# An answer's warnings are a set of these bits. docs/method.md says what each means.
SMALL_CROSS = _warning("small_cross")
WEAK_SIGNAL = _warning("weak_signal")
ROW_OUTSIDE_SPAN = _warning("row_outside_span")
COLUMN_OUTSIDE_SPAN = _warning("column_outside_span")
CONCENTRATED_WEIGHTS = _warning("concentrated_weights")
UNSTABLE_VARIANCE = _warning("unstable_variance")
GLOBAL_ONLY = _warning("global_only")
MODEL_SATURATED = _warning("model_saturated")
TOO_FEW_ANCHORS = _warning("too_few_anchors")
UNORDERED_COLUMNS = _warning("unordered_columns")

NOISE_SOURCES = ("auto", "moment", "residual", "known", "spread", "model", "placebo")
AUTO, MOMENT, RESIDUAL, KNOWN, SPREAD, MODEL, PLACEBO = range(len(NOISE_SOURCES))


@cache
def warning_codes(bits: int) -> tuple[str, ...]:
    return tuple(code for bit, code in enumerate(WARNINGS) if bits >> bit & 1)
