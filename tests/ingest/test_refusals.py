"""A bad file is refused with its cause, and a bad line with its number."""

import bz2
import gzip
import pickle

import pytest

from app.ingest.formats import delimited

GOOD = 'Title\n\nuser,item,rating\na,"two\nlines",1.5\n\r\nb,x,2\n'


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("c,x,five", "'five' at row 'c', column 'x' is not a finite number"),
        ("c,x,inf", "not a finite number"),
        ("c,x,-1e999", "larger in magnitude"),
        ("c,x,1e61", "larger in magnitude"),
        ("c,x,0x10", "not a finite number"),
        ('c,x,"2,5"', "decimal=point"),
        ("c,x", "fields is 2, not 3"),
        ("c,x,4,5", "fields is 4, not 3"),
        (",x,4", "row id is empty"),
        ("Total,,4", "column id is empty"),
        ('c,"x,4', "quote is not closed"),
        ("c" * 257 + ",x,4", "longer than 256"),
    ],
)
def test_a_bad_line_is_named_or_skipped(read, refusal, line, cause):
    text = f"{GOOD}{line}\nd,x,3\n"
    message = refusal(text)
    assert message.startswith("bad_line: In line 8:")
    assert cause in message
    table = read(text, bad_lines="skip")
    assert (table.row_ids, table.report.skipped) == (["a", "b", "d"], 1)


def test_bounds(refusal):
    assert "line 4: the value '1.5'" in refusal(GOOD, min_value=2)
    assert "line 7: the value '2' at row 'b', column 'x' is above max_value=1.5" in refusal(
        GOOD, max_value=1.5
    )
    assert "line 2: the value '9'" in refusal(",a,b\nx,1,9\ny,8,1\n", max_value=5)


def test_a_bad_first_line_is_no_header(refusal):
    assert "line 1" in refusal("a,7,five\na,8,1\nb,7,2\n")


def test_a_bad_value_does_not_make_its_column_a_remark(refusal):
    assert "line 2" in refusal(",a,b\nx,five,1\ny,,2\n")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", [16, 57, 400])
def test_line_numbers_hold_across_blocks(monkeypatch, entries, refusal, end, size):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", size)
    lines = [
        f'u{n},"a{end * 30}b",1' if n % 25 == 0 else "" if n % 7 == 0 else f"u{n},é,2" for n in range(100)
    ]
    text = end.join(["user,item,rating", *lines, ""])
    assert len(entries(text)) == sum(map(bool, lines))
    assert f"line {text.count(end) + 1}:" in refusal(text + "z,z,bad")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", {}, "empty_file"),
        (b"\xef\xbb\xbf \n,,\n", {}, "empty_file"),
        ("user,item,rating\n", {}, "empty_file"),
        ("user,item,rating\na,x,NA\n", {}, "empty_file"),
        ("user,item\na,x\n", {"clicks": False}, "value"),
        ("user,item\n1,2\n1,3\n", {"clicks": False}, "value"),
        ("notes\nnone\n", {}, "only 1 field"),
        (GOOD, {"value_field": "stars"}, "unknown_field: value_field='stars'"),
        (GOOD, {"row_field": "3"}, "from 0 to 2"),
        (GOOD, {"row_field": "0", "column_field": "user"}, "different fields"),
        (GOOD, {"min_value": 2, "max_value": 1}, "min_value"),
        (GOOD, {"sheet": "a"}, "sheet has no meaning"),
        (GOOD, {"encoding": "zlib"}, "invalid_option"),
        (GOOD, {"delimiter": "ab"}, "invalid_option"),
        ("user,item,rating\nZoë,é,1\n".encode() + b"Zo\xeb,y,2\n", {}, "Line 3 is not valid utf-8"),
        (gzip.compress(GOOD.encode())[:-12], {}, "gzip"),
        (bz2.compress(GOOD.encode())[:-12], {}, "bzip2"),
        (pickle.dumps({}), {}, "pickle"),
        (bytes(range(256)), {}, "no known format"),
        ("<!DOCTYPE html><p>1,2,3", {}, "HTML"),
    ],
)
def test_a_refusal_names_its_cause(refusal, content, options, cause):
    assert cause in refusal(content, **options)
