"""The model's rows, or its columns: as fitted, and with later writes folded in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from snn_core.factors.fold_in import Prior, fold_in
from snn_core.factors.labels import Labels
from snn_core.factors.long_lines import LongLines
from snn_core.factors.mask_features import MaskFeatures
from snn_core.jit.arrays import Bits, Floats, Indices, Integers, Singles
from snn_core.sparse.arena import Arena
from snn_core.sparse.compressed import Compressed


def features(mask: MaskFeatures, labels: Labels, lines: Compressed, chosen: Indices) -> Floats:
    """f for each chosen line: what its mask says, and its labels."""
    of_mask = mask.of(lines, chosen)
    return np.hstack([of_mask, labels.of(chosen)]) if len(labels.used) else of_mask


def checksums(labels: Labels, lines: Compressed) -> Bits:
    """A hash of all that a line's record rests on."""
    return lines.checksum ^ labels.checksum(len(lines.checksum)) if len(labels.used) else lines.checksum


class Fitted(NamedTuple):
    """What the fit found for one side, besides the records."""

    prior: Prior
    mask: MaskFeatures
    labels: Labels
    coefficients: Floats  # B and then the intercept, from a line's features to its prior mean
    checksum: Bits
    long: LongLines
    deviations: NDArray[np.float16]  # some draws less the mean: (lines, draws, size)


@dataclass(frozen=True, eq=False)
class Side:
    """Line k's current record is `table[slot[k]]`. The table begins with the fitted records."""

    fitted: Fitted
    table: Singles
    arena: Arena
    slot: Integers
    # What the current records reflect:
    labels: Labels
    checksum: Bits
    entries: Bits | None  # the very array of a matrix's checksums, which tells at once that nothing is new

    @classmethod
    def of(cls, fitted: Fitted, records: Singles, entries: Bits | None = None) -> Self:
        table, arena = _roomy(records, 0)
        return cls(fitted, table, arena, np.arange(len(records)), fitted.labels, fitted.checksum, entries)

    @property
    def fitted_records(self) -> Singles:
        return self.table[: len(self.fitted.checksum)]

    @property
    def nbytes(self) -> int:
        return self.table.nbytes + self.fitted.mask.embedding.nbytes + self.fitted.deviations.nbytes

    def folded(
        self,
        lines: Compressed,
        labels: Labels,
        partners: "Side",
        units: tuple[float, float],
        is_brief: bool = False,
    ) -> Self:
        """Solve again each line that has changed, but for long ones that have hardly moved.

        It is solved against the partners as fitted, so the order of the writes does not matter.
        If the result `is_brief`, and never folded further, the new records only borrow their room.
        """
        if lines.checksum is self.entries and labels is self.labels:
            return self
        fitted, checksum = self.fitted, checksums(labels, lines)
        changed, slot = _changed(checksum, self.checksum), np.resize(self.slot, len(checksum))
        as_fitted = checksum[changed] == fitted.checksum.take(changed, mode="clip")
        as_fitted &= changed < len(fitted.checksum)
        as_fitted |= fitted.long.are_unmoved(
            lines, changed, units, self.fitted_records, partners.fitted_records
        )
        stale, slot[changed] = changed[~as_fitted], np.where(as_fitted, changed, 0)
        table, arena = self.table, self.arena
        place = arena.borrow(len(stale), holder=slot) if is_brief else None
        while place is None and (place := arena.claim(len(stale))) is None:
            moved = np.flatnonzero(slot >= len(fitted.checksum))
            table, arena = _roomy(np.concatenate([self.fitted_records, table[slot[moved]]]), len(stale))
            slot[moved] = len(fitted.checksum) + np.arange(len(moved))
        slot[stale] = place + np.arange(len(stale))
        _solve(
            fitted, lines, labels, stale, partners.fitted_records, units, table[place : place + len(stale)]
        )
        return replace(
            self,
            table=table,
            arena=arena,
            slot=slot,
            labels=labels,
            checksum=checksum,
            entries=lines.checksum,
        )

    def to_arrays(self) -> dict[str, Any]:
        prior, mask, labels, coefficients, checksum, long, deviations = self.fitted
        return {
            **prior._asdict(),
            **mask._asdict(),
            **{f"labels_{name}": array for name, array in labels._asdict().items()},
            "coefficients": coefficients,
            "checksum": checksum,
            **{f"long_{name}": array for name, array in long._asdict().items()},
            "deviations": deviations,
            "records": self.fitted_records,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        fitted = Fitted(
            Prior(np.array(arrays["precision"]), *(arrays[name].item() for name in Prior._fields[1:])),
            MaskFeatures(*(np.array(arrays[name]) for name in MaskFeatures._fields)),
            Labels(*(np.array(arrays[f"labels_{name}"]) for name in Labels._fields)),
            np.array(arrays["coefficients"]),
            np.array(arrays["checksum"]),
            LongLines(*(np.array(arrays[f"long_{name}"]) for name in LongLines._fields)),
            arrays["deviations"],
        )
        return cls.of(fitted, arrays["records"])


def _solve(
    fitted: Fitted,
    lines: Compressed,
    labels: Labels,
    chosen: Indices,
    partners: Singles,
    units: tuple[float, float],
    records: Singles,
) -> None:
    # einsum, as BLAS would round a line's mean differently in different company.
    means = np.einsum(
        "nf,fa->na", features(fitted.mask, labels, lines, chosen), fitted.coefficients[:-1], order="C"
    )
    were_fitted = (chosen < len(fitted.checksum)) & (fitted.checksum.take(chosen, mode="clip") != 0)
    fold_in(
        lines, chosen, were_fitted, units, partners, fitted.prior, means + fitted.coefficients[-1], records
    )


def _roomy(records: Singles, needed: int) -> tuple[Singles, Arena]:
    arena = Arena(len(records), needed)
    table = np.empty((arena.capacity, records.shape[1]), np.float32)
    table[: len(records)] = records
    return table, arena


def _changed(checksum: Bits, earlier: Bits) -> Indices:
    shared = min(len(checksum), len(earlier))
    differing = np.flatnonzero(checksum[:shared] != earlier[:shared])
    return np.concatenate([differing, np.arange(shared, len(checksum))], dtype=np.int32)
