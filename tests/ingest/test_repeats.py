"""Cells that come more than once."""

import numpy as np
import pytest
import scipy.sparse

from app.ingest import collect
from tests.ingest.files import saved

NEWEST_FIRST = (
    "user,item,rating,timestamp\na,x,2,1700000300\na,x,5,1700000200\nb,x,3,1700000100\na,x,2.5,1700000000\n"
)


@pytest.mark.parametrize(
    ("how", "value"), [(None, 2.5), ("latest", 2), ("sum", 9.5), ("max", 5), ("mean", 9.5 / 3)]
)
def test_ways_to_merge(entries, read, how, value):
    assert entries(NEWEST_FIRST, duplicates=how) == {("a", "x"): value, ("b", "x"): 3}
    assert bool(read(NEWEST_FIRST, duplicates=how).report.warnings) == (how is None)


def test_the_time_field_is_named_if_it_contradicts_the_order(read, monkeypatch):
    header, *lines = NEWEST_FIRST.splitlines(keepends=True)
    (warning,) = read(NEWEST_FIRST).report.warnings
    assert "By 'timestamp' it is not the newest in 1 of them: set duplicates=latest" in warning
    (warning,) = read(header + "".join(lines[::-1])).report.warnings
    assert "duplicates" in warning
    assert "timestamp" not in warning
    monkeypatch.setattr(collect, "MAX_CHECKED_TIMES", 2)
    assert "If the file is not in the order of 'timestamp'" in read(NEWEST_FIRST).report.warnings[0]


@pytest.mark.parametrize(
    ("names", "newer", "older"),
    [
        ("time", "10", "9"),
        ("when", "2021-01-01T09:00:00Z", "2021-01-01T10:00:00+02:00"),
        ("when", "2021-01-01 09:00:00 +0000", "2021-01-01 10:00:00 +0200"),
        ("date", "03/01/2021", "12/25/2020"),
        ("date", "25.12.2020", "30.11.2020"),
        ("reviewTime", '"09 13, 2019"', '"12 1, 2009"'),
        ("created", "Mon Aug 28 10:00:26 -0700 2017", "Sun Aug 27 10:00:26 -0700 2017"),
        ("date,time", "2020-01-01,10:00", "2020-01-01,9:30"),
        ("month,year", "11,2020", "2,2020"),
        ("timestamp", "1700000000", ""),
    ],
)
def test_times_are_ordered_as_times(entries, names, newer, older):
    text = f"user,item,rating,{names}\na,x,5,{newer}\na,x,1,{older}\n"
    assert entries(text, duplicates="latest") == {("a", "x"): 5}


def test_latest_never_guesses(refusal):
    assert "needs a field of times" in refusal("user,item,rating\na,x,1\n", duplicates="latest")
    text = "user,item,rating,date\na,x,5,03/01/2021\na,x,1,01/03/2021\n"
    assert "the day or with the month" in refusal(text, duplicates="latest")


def test_equal_lines_are_warned_of_only_if_they_could_add_up(read):
    assert read("user,item,rating\na,x,4\na,x,4\nb,x,1\n").report.warnings == ()
    assert "duplicates=sum" in read("user,item,plays\na,x,4\na,x,4\nb,x,1\n").report.warnings[0]


def test_a_sum_keeps_to_the_bounds(refusal):
    assert "The sum 9.5 at row 'a'" in refusal(NEWEST_FIRST, duplicates="sum", max_value=5)


def test_scipy_booleans_do_not_add_up(entries):
    file = saved(scipy.sparse.save_npz, scipy.sparse.coo_array(([True, True], ([1, 1], [0, 0]))))
    assert entries(file) == {("1", "0"): 1}


def test_scipy_adds_up_and_matrix_market_warns(read, entries):
    file = saved(scipy.sparse.save_npz, scipy.sparse.coo_array((np.array([2.0, 5]), ([1, 1], [0, 0]))))
    assert (entries(file), entries(file, duplicates="last")) == ({("1", "0"): 7}, {("1", "0"): 5})
    table = read("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 2\n1 1 2\n")
    assert table.values.tolist() == [2]
    assert "duplicates=sum" in table.report.warnings[0]
