"""Parquet and Feather (Arrow IPC), a batch at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from app.ingest.errors import IngestError, parsing, shown
from app.ingest.ids import as_text
from app.ingest.model import ImportReport, ReadLimits
from app.ingest.source import Block, Plan, Source, check_width, head_height

_CELLS_PER_BLOCK = 2**18
_FRAME_SIGNATURES = (0x184D2204, 0xFD2FB528)  # LZ4's and zstd's

Field = str | dict[str, Any]
"""A stored field's name, or pandas' description of an index of evenly spaced numbers."""


def open_parquet(file: IO[bytes], limits: ReadLimits, stack: ExitStack) -> Source:
    stack.enter_context(parsing("Parquet"))
    metadata = pyarrow.parquet.read_metadata(file)
    check_width(metadata.num_columns)
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    limits.check_size(sum(group.total_byte_size for group in groups))
    # As a dictionary, a long text that is repeated a million times is held once. Arrow cannot for deltas.
    chunks = (group.column(index) for group in groups for index in range(group.num_columns))
    delta = {chunk.path_in_schema for chunk in chunks if "DELTA" in "".join(chunk.encodings)}
    flat = [field.name for field in metadata.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
    parquet = pyarrow.parquet.ParquetFile(
        file,
        metadata=metadata,
        read_dictionary=[name for name in flat if name not in delta],
        pre_buffer=False,
        buffer_size=2**16,
        page_checksum_verification=True,
    )
    height = max(metadata.num_rows, sum(group.num_rows for group in groups))

    def batches(names: list[str], step: int) -> Iterator[pa.RecordBatch]:
        yield from parquet.iter_batches(step, columns=names, use_threads=False)

    return _Frame(parquet.schema_arrow, height, batches, limits).source("parquet")


def open_feather(file: IO[bytes], limits: ReadLimits, stack: ExitStack) -> Source:
    """The file format, or the stream format, which is the same without its first 8 bytes and its footer."""
    stack.enter_context(parsing("Feather"))
    data = np.memmap(file, np.uint8, "r")
    limits.check_size(_inflated_size(data))
    buffer = pa.py_buffer(data)

    def stored() -> Iterator[pa.RecordBatch]:
        if data[0] == ord("A"):
            reader = pa.ipc.open_file(buffer)
            yield from map(reader.get_batch, range(reader.num_record_batches))
        else:
            yield from pa.ipc.open_stream(buffer)

    def batches(names: list[str], step: int) -> Iterator[pa.RecordBatch]:
        for batch in stored():
            batch = batch.select(names)
            batch.validate(full=True)
            yield from (batch.slice(start, step) for start in range(0, len(batch), step))

    schema = (pa.ipc.open_file if data[0] == ord("A") else pa.ipc.open_stream)(buffer).schema
    check_width(len(schema))
    return _Frame(schema, sum(map(len, stored())), batches, limits).source("feather")


def _inflated_size(data: Any) -> int:
    """The size of the compressed buffers once unpacked, which Arrow does not tell before it unpacks them.

    Each starts on a multiple of 8 bytes, with that size as an int64 and then its codec's signature.
    """
    words, size = data[: len(data) // 8 * 8].view("<i8"), 0
    for start in range(0, len(words), 2**20):
        piece = words[start : start + 2**20 + 1]
        sizes = piece[:-1][np.isin(piece[1:] & 0xFFFFFFFF, _FRAME_SIGNATURES)]
        size += sum(sizes[(sizes > 0) & (sizes < 2**48)].tolist())  # Others are data that happens to match.
    return size


@dataclass(frozen=True)
class _Frame:
    """A file's fields with pandas' index put first, where it would be in CSV."""

    schema: pa.Schema
    height: int
    batches: Callable[[list[str], int], Iterator[pa.RecordBatch]]
    """Reads the named fields, so many records at a time."""
    limits: ReadLimits

    def source(self, form: str) -> Source:
        self.limits.check_entries(self.height)
        if len(set(self.schema.names)) < len(self.schema):
            raise IngestError("ambiguous_file", "Two fields of the file have the same name. Rename one.")
        index, losses, lost_numbers = self._index()
        fields: list[Field] = index + [name for name in self.schema.names if name not in index]
        names = [field if isinstance(field, str) else str(field["name"] or "") for field in fields]
        names = ["" if name.startswith("__index_level_") else name for name in names]
        nested = {field.name for field in self.schema if pa.types.is_nested(field.type)}
        flat = [at for at, field in enumerate(fields) if isinstance(field, dict) or field not in nested]
        block = next(self._blocks([fields[at] for at in flat], head_height(len(names))), None)
        texts = dict(zip(flat, map(_preview, block.columns), strict=True)) if block else {}
        columns = [texts.get(at, ["[…]"] * (len(block.lines) if block else 0)) for at in range(len(names))]

        def read(plan: Plan) -> Iterator[Block]:
            wanted = [fields[at] for at in plan.fields]
            for field in wanted:
                if plan.layout != "text" and isinstance(field, str) and field in nested:
                    message = f"The field {shown(field)} is nested, not text or numbers."
                    raise IngestError("unsupported_format", message)
            self.limits.check_size(self.height * len(wanted))
            return self._blocks(wanted, max(20, _CELLS_PER_BLOCK // len(wanted)))

        head = [names, *map(list, zip(*columns, strict=True))]
        return Source(
            head, read, ImportReport(form), "record", named=True, losses=losses, lost_numbers=lost_numbers
        )

    def _index(self) -> tuple[list[Field], tuple[str, ...], tuple[str, ...]]:
        """The levels of pandas' index that say something, and warnings for lost ids and for lost numbers."""
        index, losses, lost_numbers = list[Field](), list[str](), list[str]()
        for level in (self.schema.pandas_metadata or {}).get("index_columns", []):
            if isinstance(level, str):
                name, fits, is_default = level, level in self.schema.names, False
            else:  # A filter leaves the description as it was, and nothing says which records remain.
                name = str(level["name"] or "")
                fits = len(range(level["start"], level["stop"], level["step"])) == self.height
                is_default = (level["name"], level["start"], level["step"]) == (None, 0, 1)
            if not fits:
                (lost_numbers if is_default else losses).append(
                    f"The pandas index {shown(name or '(unnamed)')} was left out: "
                    f"it no longer fits the {self.height:,} records. "
                    "If it held the ids, call reset_index() before you save and filter the table."
                )
            elif not is_default:
                index.append(level)
        return index, tuple(losses), tuple(lost_numbers)

    def _blocks(self, fields: list[Field], height: int) -> Iterator[Block]:
        start = 0
        for batch in self.batches([field for field in fields if isinstance(field, str)], height):
            batch.validate(full=True)
            numbers = np.arange(start, start + len(batch))
            columns = [
                self._usable(batch[field])
                if isinstance(field, str)
                else pa.array(field["start"] + field["step"] * numbers)
                for field in fields
            ]
            yield Block(columns, numbers + 1)
            start += len(batch)
            self.limits.check_entries(start)

    def _usable(self, cells: pa.Array) -> pa.Array:
        """UUIDs spelled out, lists joined, and overlong texts cut before anything repeats them."""
        if cells.type == pa.uuid():
            return pa.array([key and str(key) for key in cells.to_pylist()], pa.string())
        if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
            return pa.array(["|".join(map(str, items or ())) for items in cells.to_pylist()], pa.string())
        if pa.types.is_nested(cells.type):
            return pa.repeat("{…}", len(cells))
        if pa.types.is_string_view(cells.type):  # which Polars writes, and few of Arrow's functions take
            cells = cells.dictionary_encode()
        if not pa.types.is_dictionary(cells.type):
            return cells
        texts, most = cells.dictionary, self.limits.max_cell_length
        if pa.types.is_binary(texts.type):
            texts = pc.binary_slice(texts, 0, 4 * most)
        elif texts.type in (pa.string(), pa.large_string(), pa.string_view()):
            texts = pc.utf8_slice_codeunits(texts.cast(pa.large_string()), 0, most)
        return pa.DictionaryArray.from_arrays(cells.indices, texts)


def _preview(cells: pa.Array) -> list[str]:
    try:
        return list(as_text(cells).to_pylist())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # such as an image, in a field that is not needed
        return ["[…]"] * len(cells)
