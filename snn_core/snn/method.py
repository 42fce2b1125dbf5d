"""`method=snn`."""

from functools import partial

from snn_core.batch.codes import KNOWN, NOISE_SOURCES
from snn_core.batch.loop import over_targets
from snn_core.batch.request import Batch, Outcome
from snn_core.options import MAX_SIDE, Options
from snn_core.snn.ensemble import estimate_each
from snn_core.snn.fit import KernelOptions
from snn_core.snn.rank import RULES


def estimate(batch: Batch) -> Outcome:
    return over_targets(batch, partial(estimate_each, batch.matrix.by_row, kernel_options(batch.options)))


def kernel_options(options: Options) -> KernelOptions:
    rank, known = options.rank, options.noise_variance
    return KernelOptions(
        crosses=options.ensemble_size,
        rank=RULES[rank] if isinstance(rank, str) else int(min(rank, MAX_SIDE)),
        noise=NOISE_SOURCES.index(options.noise) if known is None else KNOWN,
        noise_variance=float(known or 0),
    )
