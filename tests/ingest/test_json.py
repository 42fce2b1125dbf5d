import json

import pandas as pd
import pytest

from app.ingest.formats import json_stream

WANTED = {("Zoë", "007"): 4.5, ("Zoë", "7"): 0, ("NA", "007"): 2}
RECORDS = [{"row": r, "column": c, "value": v} for (r, c), v in WANTED.items()]
LONG = pd.DataFrame([(*cell, v) for cell, v in WANTED.items()], columns=["userId", "movieId", "rating"])
WIDE = LONG.pivot(index="userId", columns="movieId", values="rating")
REVIEW = {"reviewerName": "x", "helpful": [1, 2], "style": {"a": None}, "unixReviewTime": 1, "vote": "3"}

SAME = {
    "entries": json.dumps({"name": "m", "entries": RECORDS, "count": 3}),
    "indented, utf-16": json.dumps(RECORDS, indent=2).encode("utf-16"),
    "any wrapper": json.dumps({"response": {"hits": RECORDS}, "ok": True}),
    "null and NaN": json.dumps(
        [*RECORDS, *({"row": 1, "column": 1, "value": v} for v in (None, float("nan")))]
    ),
    "values as text": json.dumps([{**record, "value": str(record["value"])} for record in RECORDS]),
    "lines": "\r\n\r\n".join(map(json.dumps, RECORDS)),
    "lines of arrays": "\n".join(json.dumps([*cell, v]) for cell, v in WANTED.items()),
    "reviews": "\n".join(
        json.dumps({"overall": v, "asin": c, "reviewerID": r, **REVIEW}) for (r, c), v in WANTED.items()
    ),
    "arrays by field": json.dumps(LONG.to_dict("list")),
    "nested": '{"Zoë": {"007": 4.5, "7": 0}, "NA": {"007": 2}}',
    "grouped": '{"Zoë": [{"item": "007", "rating": 4.5}, {"item": 7, "rating": 0}], '
    '"NA": [{"item": "007", "rating": 2}]}',
    "labelled grid": '{"rows": ["Zoë", "NA"], "columns": ["007", 7], "values": [[4.5, 0], [2, null]]}',
    "named axes": '{"users": ["Zoë", "NA"], "items": ["007", 7], "ratings": [[4.5, 0], [2, null]]}',
    "arrays with votes": json.dumps({**LONG.to_dict("list"), "votes": [[1, 2, 3]] * 3}),
    "coordinates": json.dumps({"shape": [2, 2], **LONG.to_dict("list")}),
    "sparse grid records": '[{"user": "NA", "007": 2}, {"user": "Zoë", "007": 4.5, "7": 0}]',
    **{
        f"long {o}": LONG.to_json(orient=o)
        for o in ("records", "columns", "index", "split", "values", "table")
    },
    **{f"wide {o}": WIDE.to_json(orient=o) for o in ("index", "split", "table")},
}


@pytest.mark.parametrize("chunk", [7, 2**20])
@pytest.mark.parametrize("form", SAME)
def test_every_shape_gives_the_same_entries(monkeypatch, entries, form, chunk):
    monkeypatch.setattr(json_stream, "CHUNK_BYTES", chunk)
    assert entries(SAME[form]) == WANTED


def test_numbers_as_ids_keep_every_digit(entries):
    text = '{"row": 12345678901234567890123, "column": 42, "value": 1}'
    assert entries(text) == {("12345678901234567890123", "42"): 1}


def test_grids_without_labels(entries):
    assert entries("[[1.5, null], [0, 2]]") == {("0", "0"): 1.5, ("1", "0"): 0, ("1", "1"): 2}
    assert entries('{"a": [1, null], "b": [0, 2]}') == {("a", "0"): 1, ("b", "0"): 0, ("b", "1"): 2}


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ('{"row": "a", "column": "b", "value": Infinity}', "not a finite number"),
        ('{"row": "a", "column": "b", "value": true}', "is true or false, but most values are"),
        ('{"row": ["a"], "column": "b", "value": 1}', "neither text nor a number"),
        ('{"row": null, "column": "b", "value": 1}', "row id is empty"),
        ('{"row": "a", "column": "b"}', "'value' is absent"),
        ("7", "not a record"),
    ],
)
def test_a_bad_record_is_named_or_skipped(entries, refusal, bad, cause):
    records = [*map(json.dumps, RECORDS), bad]
    for text, place in (("\n\n".join(records), "line 7"), (f"[{','.join(records)}]", "entry 4")):
        message = refusal(text)
        assert place in message
        assert cause in message
        assert entries(text, bad_lines="skip") == WANTED


def test_a_broken_first_line_can_be_skipped(entries, refusal):
    text = '{"row": "cut sh\n' + SAME["lines"]
    assert "line 1: it is not valid JSON" in refusal(text)
    assert entries(text, bad_lines="skip") == WANTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"entries": []}', "empty_file"),
        ("[]", "empty_file"),
        ("{}", "empty_file"),
        ("[1, 2]", "records or arrays"),
        (json.dumps(RECORDS, indent=1)[:-2], "invalid in line 16"),
        (json.dumps(RECORDS) + " x", "the end of the file"),
        ("{'row': 1}", "double quotes"),
        (json.dumps({"train": RECORDS, "test": RECORDS}), "several tables"),
        ('{"user": [1, 2], "item": [1], "rating": [1]}', "differ in length"),
        ('[{"row": "\\ud800", "column": "b", "value": 1}]', "corrupt_file"),
    ],
)
def test_refusals(refusal, text, cause):
    assert cause in refusal(text)


def test_arrays_of_ids_under_unknown_names_are_not_taken_for_rows(entries, refusal):
    text = json.dumps({"i": [n // 5 for n in range(20)], "j": [n % 5 for n in range(20)], "x": [1.5] * 20})
    assert "layout=long" in refusal(text)
    assert entries(text, layout="long")["3", "4"] == 1.5
    assert entries(text, layout="wide")["x", "19"] == 1.5
