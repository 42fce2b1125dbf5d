"""Small files that stand for large ones are refused, or read, without taking the memory."""

import gzip
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse

from app.ingest import ReadLimits
from app.ingest.formats import json_stream, sheets
from tests.ingest.files import saved, unzipped, workbook, zipped

LINES = "user,item,rating\n" + "a,b,1\n" * 50_000
FRAME = pd.DataFrame({"user": range(6), "item": 1, "rating": 1})
MARKET = "%%MatrixMarket matrix {} real general\n{}\n"


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        gzip.compress(LINES.encode()),
        zipped({"ratings.csv": LINES}),
        zipped(unzipped(workbook(data=[["a", "b", 1]])) | {"xl/padding.xml": LINES}),
        saved(np.savez_compressed, np.zeros((300, 300))),
        saved(
            np.lib.format.write_array_header_1_0,
            {"descr": "<f8", "fortran_order": False, "shape": (10**9,) * 2},
        ),
        saved(FRAME.assign(item="x" * 10**6).to_parquet, compression="zstd"),
    ],
    ids=["plain", "gzip", "zip", "xlsx", "npz", "npy", "parquet"],
)
def test_size_counts_after_decompression(refusal, content):
    assert refusal(content, ReadLimits(max_bytes=100_000)).startswith("too_large")


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(),
        FRAME.to_json(orient="records"),
        saved(FRAME.to_parquet),
        saved(FRAME.to_excel),
        saved(np.save, np.ones((2, 3))),
        saved(scipy.sparse.save_npz, scipy.sparse.eye_array(6)),
        MARKET.format("array", "2 3") + "1\n" * 6,
    ],
    ids=["csv", "json", "parquet", "xlsx", "npy", "npz", "market"],
)
def test_entries(read, refusal, content):
    assert len(read(content, ReadLimits(max_entries=6)).values) == 6
    assert "limit of 5 entries" in refusal(content, ReadLimits(max_entries=5))


def test_a_declared_shape_costs_nothing(entries, refusal):
    side = 10**15
    assert entries(MARKET.format("coordinate", f"{side} {side} 1\n{side} 1 2")) == {(str(side), "1"): 2}
    assert refusal(MARKET.format("array", f"{side} {side}\n1")).startswith("too_large")
    matrix = scipy.sparse.coo_array(([2.0], ([side - 1], [1])), shape=(side, side))
    assert entries(saved(scipy.sparse.save_npz, matrix)) == {(str(side - 1), "1"): 2}


def test_a_stray_cell_far_from_the_table(monkeypatch, refusal):
    monkeypatch.setattr(sheets, "MAX_ROWS", 1000)
    members = unzipped(workbook(data=[["user", "item", "rating"], ["a", "b", 1]]))
    stray = b'<row r="2000000000"><c r="XFD2000000000"><v>1</v></c></row></sheetData>'
    members = {
        name: content.replace(b"</sheetData>", stray) if "sheet2" in name else content
        for name, content in members.items()
    }
    assert refusal(zipped(members)).startswith("too_large")


def test_a_long_text_that_is_stored_once_is_not_repeated(refusal):
    texts = pa.DictionaryArray.from_arrays(np.zeros(5000, np.int32), ["x" * 10**6])
    table = pa.table({"user": range(5000), "item": range(5000), "rating": texts})
    assert "record 1: the value 'xxx" in refusal(saved(lambda file: pq.write_table(table, file)))


def test_lines_are_bounded(refusal):
    assert "line is longer" in refusal("x" * 17 * 2**20)
    assert "fields a line" in refusal("1," * 100_001)


def test_json_nesting(entries, refusal):
    assert "nested more than 32" in refusal("[" * 100_000)
    record = {"row": "[" * 50 + '\\"', "column": "{" * 50, "value": 1, "more": [[1]]}
    assert len(entries(json.dumps([record]))) == 1
    assert "nested more than 3" in refusal(json.dumps([record]), ReadLimits(max_json_depth=3))


def test_only_json_records_are_streamed(monkeypatch, entries, refusal):
    monkeypatch.setattr(json_stream, "MAX_WHOLE", 200)
    monkeypatch.setattr(json_stream, "CHUNK_BYTES", 50)
    assert (
        len(entries(json.dumps({"entries": [{"row": n, "column": 1, "value": 1} for n in range(99)]}))) == 99
    )
    assert "array of records" in refusal(json.dumps({n: {"a": 1} for n in range(99)}))
