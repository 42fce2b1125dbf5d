"""NumPy's .npy and SciPy's .npz. Arrays are mapped from disk, and nothing is ever unpickled."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy
from numpy.typing import NDArray

from app.ingest.errors import IngestError, listed, parsing
from app.ingest.ids import as_text
from app.ingest.model import Duplicates, ImportReport, ReadLimits, ReadOptions
from app.ingest.source import TRIPLES, Block, Plan, Source, check_width, head_height
from app.ingest.unpack import spool, unzip

Array = NDArray[Any]
_STEP = 2**20


def open_npy(file: IO[bytes], options: ReadOptions, limits: ReadLimits, stack: ExitStack) -> Source:
    stack.enter_context(parsing("NumPy"))
    return _from_array(_mapped(file, limits), options, "npy")


def open_npz(archive: ZipFile, options: ReadOptions, limits: ReadLimits, stack: ExitStack) -> Source:
    names = [name.removesuffix(".npy") for name in archive.namelist()]
    several = IngestError(
        "ambiguous_file", f"The .npz file holds several arrays ({listed(names)}). Save one."
    )
    if len(names) > 16:
        raise several
    files = {name: spool(unzip(archive, name + ".npy"), stack) for name in names}
    stack.enter_context(parsing("NumPy"))
    arrays = {name: _mapped(file, limits) for name, file in files.items()}
    if {"format", "shape", "data"} <= arrays.keys():
        return _from_sparse(arrays, limits)
    if len(arrays) == 1:
        return _from_array(arrays[names[0]], options, "npz")
    fields = {name: array for name, array in arrays.items() if name != "shape"}
    if len({array.shape for array in fields.values()}) > 1 or any(a.ndim != 1 for a in fields.values()):
        raise several
    return _from_columns(list(fields.values()), list(fields), "npz")


def _mapped(file: IO[bytes], limits: ReadLimits) -> Array:
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, fortran, dtype = read_header(file)
    if dtype.hasobject:
        message = "The array holds pickled Python objects, which are never loaded. Save it with dtype=float."
        raise IngestError("unsupported_format", message)
    limits.check_size(math.prod(shape) * max(dtype.itemsize, 1))
    if not math.prod(shape):
        return np.empty(shape, dtype)
    return np.asarray(np.memmap(file, dtype, "r", file.tell(), shape, "F" if fortran else "C"))


def _from_array(array: Array, options: ReadOptions, kind: str) -> Source:
    if not array.size:
        raise IngestError("empty_file", "The array is empty.")
    if array.dtype.names and array.ndim == 1:
        names = list(array.dtype.names)
        return _from_columns([array[name] for name in names], names, kind)
    if array.ndim != 2:
        raise IngestError(
            "unsupported_format", f"The array has the shape {array.shape}. A matrix has two axes."
        )
    stated = options.fields or options.header is not None or options.row_labels is not None
    if options.layout == "long" or array.dtype.kind in "SU" or stated:
        check_width(array.shape[1])
        return _from_columns(list(array.T), None, kind)
    _check_real(array)
    if options.layout == "auto" and _could_be_entries(array):
        message = (
            "The array could hold one entry a row, or be a grid of values. Set layout=long or layout=wide."
        )
        raise IngestError("ambiguous_file", message)

    def read(_: Plan) -> Iterator[Block]:
        for start in range(0, array.size, _STEP):
            rows, columns = np.divmod(np.arange(start, min(start + _STEP, array.size)), array.shape[1])
            yield _block([rows, columns, array[rows, columns]], start)

    return Source([], read, ImportReport(kind, layout="wide"), "entry", plan=TRIPLES)


def _could_be_entries(array: Array) -> bool:
    """Many rows that start with a pair of whole numbers, each pair once."""
    if array.shape[1] not in (2, 3, 4) or len(array) < 30:
        return False
    ids = array[:1000, :2]
    return bool(((ids >= 0) & (ids == np.floor(ids))).all()) and len(np.unique(ids, axis=0)) > 0.95 * len(ids)


def _from_sparse(arrays: dict[str, Array], limits: ReadLimits) -> Source:
    import scipy.sparse  # Slow to import, and seldom needed.

    kind, data, shape = arrays["format"].astype(str).item(), arrays["data"], arrays["shape"]
    if shape.shape != (2,):
        raise IngestError("unsupported_format", f"The sparse array has {shape.size} axes. A matrix has two.")
    _check_real(data)
    limits.check_entries(data.size)
    # In SciPy, repeated cells add up, and True + True is True.
    duplicates: Duplicates = "max" if data.dtype.kind == "b" else "sum"
    size, data = (int(shape[0]), int(shape[1])), np.asarray(data, np.float64)
    matrix: Any
    if kind == "coo":
        coords = tuple(arrays["coords"]) if "coords" in arrays else (arrays["row"], arrays["col"])
        matrix = scipy.sparse.coo_array((data, coords), shape=size)
    elif kind == "dia":
        limits.check_entries(max(size))  # Converting it takes memory for every row.
        matrix = scipy.sparse.dia_array((data, arrays["offsets"]), shape=size)
    else:
        indices, pointers = np.array(arrays["indices"]), np.array(arrays["indptr"])
        if (np.diff(pointers) < 0).any():  # SciPy's compiled code trusts these.
            raise ValueError("the index pointers decrease")
        build = {"csr": scipy.sparse.csr_array, "csc": scipy.sparse.csc_array, "bsr": scipy.sparse.bsr_array}
        matrix = build[kind]((data, indices, pointers), shape=size)
        matrix.check_format(full_check=True)
    matrix = matrix.tocoo()

    def read(_: Plan) -> Iterator[Block]:
        for start in range(0, matrix.nnz, _STEP):
            yield _block(
                [part[start : start + _STEP] for part in (matrix.row, matrix.col, matrix.data)], start
            )

    return Source([], read, ImportReport("npz"), "entry", plan=TRIPLES, duplicates=duplicates)


def _check_real(array: Array) -> None:
    if array.dtype.kind not in "biuf":
        raise IngestError(
            "unsupported_format", f"The array's values are {array.dtype.name}, not real numbers."
        )


def _block(parts: list[Array], start: int) -> Block:
    return Block(list(map(_arrow, parts)), np.arange(len(parts[0])) + start + 1)


def _arrow(array: Array) -> pa.Array:
    with np.errstate(all="ignore"):  # A long double may overflow, and is then refused as infinite.
        return pa.array(
            array.astype(np.float64 if array.dtype.kind == "f" else array.dtype.newbyteorder("="))
        )


def _from_columns(columns: list[Array], names: list[str] | None, kind: str) -> Source:
    check_width(len(columns))
    above = [names] if names else []

    def read(plan: Plan) -> Iterator[Block]:
        step = max(20, _STEP // len(plan.fields))
        for start in range(plan.start - len(above), len(columns[0]), step):
            yield _block([columns[field][start : start + step] for field in plan.fields], start)

    texts = [as_text(_arrow(column[: head_height(len(columns))])).to_pylist() for column in columns]
    return Source(
        [*above, *map(list, zip(*texts, strict=True))], read, ImportReport(kind), "record", named=bool(names)
    )
