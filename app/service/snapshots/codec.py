"""Storage format 1. A blob is an uncompressed NumPy `.npz` with no pickles; a log record is JSON."""

import io
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from app.service.snapshots.column_info import NO_INFO, About
from app.service.snapshots.fit import Fit
from app.service.snapshots.ids import Axis
from app.service.snapshots.records import ColumnChanges, Erasure, Record
from app.service.snapshots.snapshot import Flags, Snapshot
from snn_core import GlobalModel, PickModel

Arrays = Mapping[str, NDArray[Any]]

_PICKS = "picks_"


def pack(facts: Mapping[str, object], arrays: Arrays) -> memoryview:
    """Arrays, and what JSON can hold."""
    members: dict[str, Any] = {"facts": np.frombuffer(orjson.dumps(facts), np.uint8), **arrays}
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **members)
    return file.getbuffer()


def unpack(blob: bytes) -> tuple[dict[str, Any], Arrays]:
    with np.load(io.BytesIO(blob), allow_pickle=False) as file:
        arrays = dict(file)
    return orjson.loads(arrays.pop("facts").tobytes()), arrays


def encode_entries(
    row_ids: list[str],
    column_ids: list[str],
    rows: NDArray[np.int32],
    columns: NDArray[np.int32],
    values: NDArray[np.float64],
    mask_digest: int = 0,
    abouts: Mapping[int, About] | None = None,
    is_treated: Flags | None = None,
) -> memoryview:
    """The entries are sorted by row, then column. Each array takes the narrowest type that loses nothing."""
    with np.errstate(over="ignore"):
        singles = values.astype(np.float32)
    arrays = {
        "row_sizes": np.diff(np.searchsorted(rows, np.arange(len(row_ids) + 1, dtype=rows.dtype))),
        "columns": columns.astype(np.min_scalar_type(len(column_ids))),
        "values": singles if np.array_equal(singles, values) else values,
    }
    if is_treated is not None and is_treated.any():
        arrays["treated"] = np.packbits(is_treated)
    facts: dict[str, object] = {"row_ids": row_ids, "column_ids": column_ids, "mask": f"{mask_digest:x}"}
    if abouts:
        facts["column_info"] = [(index, *about) for index, about in abouts.items()]
    return pack(facts, arrays)


def encode_snapshot(snapshot: Snapshot) -> memoryview:
    """All but the model."""
    entries = snapshot.entries()
    is_treated = snapshot.is_treated(*entries[:2]) if snapshot.treated else None
    return encode_entries(
        snapshot.rows.ids,
        snapshot.columns.ids,
        *entries,
        snapshot.mask_digest,
        snapshot.info.abouts,
        is_treated,
    )


def decode_snapshot(blob: bytes) -> Snapshot:
    facts, arrays = unpack(blob)
    del blob
    rows, columns = Axis.of(facts["row_ids"]), Axis.of(facts["column_ids"])
    row_of_entry = np.repeat(np.arange(rows.length, dtype=np.int32), arrays["row_sizes"])
    is_treated = (
        np.unpackbits(arrays["treated"], count=len(row_of_entry)) > 0 if "treated" in arrays else None
    )
    snapshot = Snapshot.of(rows, columns, (row_of_entry, arrays["columns"], arrays["values"]), is_treated)
    abouts = {index: About(*about).changed({}) for index, *about in facts.get("column_info", ())}
    return replace(snapshot, mask_digest=int(facts["mask"], 16), info=NO_INFO.after(abouts))


def encode_model(fit: Fit) -> memoryview:
    picks = {_PICKS + name: array for name, array in fit.picks.to_arrays().items()}
    return pack({"labels": fit.label_names} if fit.label_names else {}, fit.model.to_arrays() | picks)


def decode_model(blob: bytes) -> Fit:
    facts, stored = unpack(blob)
    arrays = {name: array for name, array in stored.items() if not name.startswith(_PICKS)}
    own = {name.removeprefix(_PICKS): array for name, array in stored.items() if name not in arrays}
    picks = PickModel.from_arrays(own) if own else PickModel.unfitted()
    return Fit(GlobalModel.from_arrays(arrays), picks, facts.get("labels", []))


def encode_record(record: Record) -> bytes:
    return orjson.dumps(record)


def decode_record(stored: bytes) -> Record:
    record = orjson.loads(stored)
    if isinstance(record, dict):
        return ColumnChanges(**record) if "columns" in record else Erasure(**record)
    return [tuple(change) for change in record]
