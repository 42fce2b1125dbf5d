"""Values that are written with more than digits, and ids that only look alike."""

import pandas as pd
import pytest

from tests.ingest.files import saved


def table(cells):
    return "user;item;amount\n" + "".join(f"a;{n};{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "values", "said"),
    [
        (["TRUE", "false", "NA"], [1, 0], "1 for true"),
        (["$1,200", "-$3", "($4)", "$ -", "0"], [1200, -3, -4, 0, 0], "currency"),
        (["4,50 €", "1.200,00 €"], [4.5, 1200], "currency"),
        (["5%", "12.5 %"], [5, 12.5], "not divided by 100"),
        (["1.5D+01", "2.0d-1", "3"], [15, 0.2, 3], "Fortran"),
        (["7 b", "2.5p", "4 ep", "6"], [7, 2.5, 4, 6], "flag"),
        (["7*", "2.5 [p]", "4 (E)", "6"], [7, 2.5, 4, 6], "flag"),
        (["MXN 5", "MXN 7"], [5, 7], "currency"),
        (["7", ":", ": c", "6"], [7, 6], "missing"),
    ],
)
def test_a_notation_is_read_and_told(read, cells, values, said):
    found = read(table(cells))
    assert found.values.tolist() == values
    (warning,) = found.report.warnings
    assert said in warning


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["$4", "€5", "$6"], "line 3: the value '€5'"),
        (["5%", "0.3", "7%"], "without a unit, but most values are in '%'"),
        (["4", "true", "2"], "line 3: the value 'true'"),
        (["4", "5k", "2"], "line 3: the value '5k'"),
        (["€1.200", "€3"], "could mark decimals or thousands"),
    ],
)
def test_units_are_never_mixed_or_guessed(refusal, cells, cause):
    assert cause in refusal(table(cells))


def test_ids_keep_their_notation(entries):
    assert entries("user,item,rating\nyes,5%,1\nno,$4,2\n") == {("yes", "5%"): 1, ("no", "$4"): 2}


def test_booleans_in_parquet(entries):
    frame = pd.DataFrame({"user": ["a", "a", "b"], "item": ["x", "y", "x"], "liked": [True, False, None]})
    assert entries(saved(frame.to_parquet)) == {("a", "x"): 1, ("a", "y"): 0}


@pytest.mark.parametrize("ids", [("a b", "a\xa0b"), ("a", "a\u200b"), ("\xe9", "e\u0301")])
def test_ids_that_look_alike_stay_apart_with_a_warning(read, ids):
    found = read("user,item,rating\n{},x,1\n{},x,2\n".format(*ids))
    assert found.row_ids == list(ids)
    assert "differ only by" in found.report.warnings[0]
