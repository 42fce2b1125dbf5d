"""The model's rows, or its columns: as fitted, and with later writes folded in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from snn_core.factors.mask_features import MaskFeatures
from snn_core.factors.posterior import NOISE, RECORD, Prior, update
from snn_core.jit.arrays import Bits, Floats, Indices, Integers, Singles
from snn_core.sparse.arena import Arena
from snn_core.sparse.compressed import Compressed

FOLD_PASSES = 3  # a line's noise and its factors each depend on the other


@dataclass(frozen=True, eq=False)
class Side:
    """Line k's current record is `table[slot[k]]`. The table begins with the fitted records."""

    prior: Prior
    pattern: MaskFeatures
    coefficients: Floats  # from a line's pattern features to its prior mean
    fitted_checksum: Bits
    table: Singles
    arena: Arena
    slot: Integers
    checksum: Bits  # of the entries that the current records reflect

    @classmethod
    def fitted(
        cls, prior: Prior, pattern: MaskFeatures, coefficients: Floats, checksum: Bits, records: Singles
    ) -> Self:
        table, arena = _roomy(records, 0)
        return cls(prior, pattern, coefficients, checksum, table, arena, np.arange(len(records)), checksum)

    @property
    def fitted_records(self) -> Singles:
        return self.table[: len(self.fitted_checksum)]

    def folded(self, lines: Compressed, partners: "Side", offset: float, scale: float) -> Self:
        """Solve again each line that has changed.

        It is solved against the partners as fitted, so the order of the writes does not matter.
        """
        if lines.checksum is self.checksum:
            return self
        count = len(lines.checksum)
        as_fitted = _same(lines.checksum, self.fitted_checksum)
        stale = np.flatnonzero(~as_fitted & ~_same(lines.checksum, self.checksum)).astype(np.int32)
        slot = np.where(as_fitted, np.arange(count), np.resize(self.slot, count))
        slot[stale] = 0
        table, arena = self.table, self.arena
        while (place := arena.claim(len(stale))) is None:
            moved = np.flatnonzero(slot >= len(self.fitted_checksum))
            table, arena = _roomy(np.concatenate([self.fitted_records, table[slot[moved]]]), len(stale))
            slot[moved] = len(self.fitted_checksum) + np.arange(len(moved))
        slot[stale] = place + np.arange(len(stale))
        self._solve(lines, stale, partners, offset, scale, table[place : place + len(stale)])
        return replace(self, table=table, arena=arena, slot=slot, checksum=lines.checksum)

    def _solve(
        self,
        lines: Compressed,
        chosen: Indices,
        partners: "Side",
        offset: float,
        scale: float,
        records: Singles,
    ) -> None:
        # einsum, as BLAS would round a line's mean differently in different company.
        means = np.einsum("nf,fa->na", self.pattern.features(lines, chosen), self.coefficients, order="C")
        records[:, NOISE] = self.prior.noise
        misfits = np.empty(len(chosen))
        for _ in range(FOLD_PASSES):
            update(lines, chosen, offset, scale, partners.fitted_records, self.prior, means, records, misfits)

    def to_arrays(self) -> dict[str, Any]:
        return {
            **self.prior._asdict(),
            **self.pattern._asdict(),
            "coefficients": self.coefficients,
            "checksum": self.fitted_checksum,
            "records": self.fitted_records,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        prior = Prior(np.array(arrays["precision"]), *(arrays[name].item() for name in Prior._fields[1:]))
        pattern = MaskFeatures(*(np.array(arrays[name]) for name in MaskFeatures._fields))
        coefficients, checksum = np.array(arrays["coefficients"]), np.array(arrays["checksum"])
        return cls.fitted(prior, pattern, coefficients, checksum, arrays["records"])


def _roomy(records: Singles, needed: int) -> tuple[Singles, Arena]:
    arena = Arena(len(records), needed)
    table = np.empty((arena.capacity, RECORD), np.float32)
    table[: len(records)] = records
    return table, arena


def _same(checksum: Bits, earlier: Bits) -> Any:
    shared = min(len(checksum), len(earlier))
    return np.pad(checksum[:shared] == earlier[:shared], (0, len(checksum) - shared))
