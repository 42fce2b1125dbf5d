"""Parquet, Excel, Matrix Market, NumPy and SciPy."""

import datetime
import gzip
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

from tests.ingest.files import saved, workbook, zipped

WANTED = {("Zoë", "007"): 4.5, ("Zoë", "7"): 0, ("NA", "007"): 2}
LONG = pd.DataFrame([(*cell, v) for cell, v in WANTED.items()], columns=["user", "item", "rating"])
WIDE = LONG.pivot(index="user", columns="item", values="rating")
ROWS = [list(LONG.columns), *LONG.to_numpy().tolist()]

SAME = {
    "parquet": saved(LONG.to_parquet),
    "parquet, gzipped": gzip.compress(saved(LONG.to_parquet)),
    "parquet, shuffled index": saved(LONG.iloc[[2, 0, 1]].to_parquet),
    "parquet, ids as index": saved(LONG.set_index(["user", "item"]).to_parquet),
    "parquet, other types": saved(
        LONG.assign(
            user=LONG.user.astype("category"), rating=LONG.rating.map(Decimal), tags=[[1]] * 3, png=b"\xff"
        ).to_parquet
    ),
    "parquet, delta encoded": saved(
        LONG.to_parquet, use_dictionary=False, column_encoding={"user": "DELTA_BYTE_ARRAY"}
    ),
    "parquet grid": saved(WIDE.to_parquet),
    "xlsx": saved(LONG.to_excel),
    "xlsx grid": saved(WIDE.to_excel),
    "xlsx with a title and notes": workbook(
        notes=[["Read me"]], data=[["Ratings"], [], *([None, *r] for r in ROWS)]
    ),
    "zip": zipped({"a/ratings.csv": LONG.to_csv(), "__MACOSX/._ratings.csv": "x"}),
    "npy records": saved(np.save, LONG.to_records(index=False, column_dtypes={"user": "U3", "item": "U3"})),
    "npz by field": saved(np.savez, **{name: LONG[name].tolist() for name in LONG}),
}


@pytest.mark.parametrize("form", SAME)
def test_every_format_gives_the_same_entries(entries, form):
    assert entries(SAME[form]) == WANTED


def test_typed_ids_are_spelled_as_people_write_them(entries):
    frame = pd.DataFrame({"unit": [12345678901.0], "date": [datetime.datetime(2020, 1, 2)], "value": [1]})
    for content in (saved(frame.to_parquet), saved(frame.to_excel)):
        assert entries(content) == {("12345678901", "2020-01-02"): 1}
    frame = pd.DataFrame({"user": [2**63 - 1], "item": [7], "rating": [1]})
    assert entries(saved(frame.to_parquet)) == {(str(2**63 - 1), "7"): 1}


def test_parquet_uuids(entries):
    key = uuid.UUID(int=7)
    table = pa.table({"user": pa.array([key.bytes], pa.uuid()), "item": ["a"], "rating": [1]})
    assert entries(saved(lambda file: pq.write_table(table, file))) == {(str(key), "a"): 1}


def test_a_parquet_grid_keeps_an_index_that_is_only_described(entries):
    frame = pd.DataFrame({"a": [1.0, 2.0], "b": [3, 4]}, index=pd.RangeIndex(5, 7, name="user"))
    assert entries(saved(frame.to_parquet)) == {("5", "a"): 1, ("6", "a"): 2, ("5", "b"): 3, ("6", "b"): 4}


def test_bad_values_are_located(refusal):
    assert "record 2" in refusal(saved(LONG.assign(rating=[1, np.inf, 2]).to_parquet))
    assert "line 7" in refusal(workbook(data=[[], *ROWS, [], ["a", "b", "#DIV/0!"]]))
    assert "row '1', column '0'" in refusal(saved(np.save, np.array([[1, 2], [np.inf, 3]])))


def test_several_sheets_need_a_choice(entries, refusal):
    content = workbook(first=[["a", "b", 1]], second=ROWS)
    assert "Set sheet to one of 'first', 'second'" in refusal(content)
    assert entries(content, sheet="second") == WANTED


def cells(array):
    return {(str(i), str(j)): v for (i, j), v in np.ndenumerate(array) if not np.isnan(v)}


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "f2"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_dense_arrays(entries, dtype, order):
    array = np.array([[0, 1, 2], [np.nan, 4, 5.5]], dtype, order=order)
    assert entries(saved(np.save, array)) == entries(saved(np.savez_compressed, array)) == cells(array)


def test_an_array_of_entries_needs_its_layout(entries, refusal):
    content = saved(np.save, np.array([[n // 5, n % 5, 1.5] for n in range(40)]))
    assert "layout=long" in refusal(content)
    assert entries(content, layout="long") == cells(np.full((8, 5), 1.5))


@pytest.mark.parametrize("kind", ["coo", "csr", "csc", "bsr"])
def test_sparse_arrays_keep_stored_zeros(entries, kind):
    matrix = scipy.sparse.coo_array(([0, 3], ([0, 2], [1, 0]))).asformat(kind)
    assert entries(saved(scipy.sparse.save_npz, matrix)) == {("0", "1"): 0, ("2", "0"): 3}


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_matrix_market_agrees_with_scipy(entries, symmetry, sparse):
    array = np.random.default_rng(0).normal(size=(4, 4))
    array = {"general": array[:3], "symmetric": array + array.T, "skew-symmetric": array - array.T}[symmetry]
    content = saved(scipy.io.mmwrite, scipy.sparse.coo_array(array) if sparse else array, symmetry=symmetry)
    wanted = {(str(i + 1), str(j + 1)): v for (i, j), v in np.ndenumerate(array) if v or not sparse}
    assert entries(content) == wanted


MARKET = "%%MatrixMarket matrix coordinate real general\n% remark\n"
BAD_POINTERS = {"format": "csr", "shape": [2, 2], "data": [1.0], "indices": [0], "indptr": [0, 10**6, 0]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MARKET.replace("real", "complex") + "1 1 1\n1 1 1 1\n", "complex"),
        (MARKET + "2 2 2\n1 1 1\n", "declares 2 entries, but the file has only 1"),
        (MARKET + "2 2 1\n1 1 1\n2 2 1\n", "has more"),
        (MARKET + "2 2 2\n1 1 1\n\n3 1 1\n", "line 6: the position"),
        (MARKET + "2 2\n", "line 3"),
        (saved(np.save, np.array([[{}]])), "pickled"),
        (saved(np.savez, np.array([[{}]])), "pickled"),
        (saved(np.save, np.ones((2, 2), complex)), "complex"),
        (saved(np.save, np.ones(3)), "two axes"),
        (saved(np.save, np.ones((3, 3)))[:-8], "cut short"),
        (saved(np.savez, a=np.ones((2, 2)), b=np.ones((2, 2))), "several arrays"),
        (saved(np.savez, **BAD_POINTERS), "damaged"),
        (SAME["parquet"][:-20], "Parquet"),
        (zipped({"a.csv": "", "b.csv": ""}), "2 files"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals(refusal, content, cause):
    assert cause in refusal(content)
