"""Compressions, folders of parts, Arrow's formats, workbooks, and formats that are only named."""

import bz2
import gzip
import lzma

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from app.ingest import ReadLimits
from tests.ingest.files import saved, unzipped, workbook, zipped

WANTED = {("a", "007"): 4, ("a", "y"): 3.5, ("b", "007"): 0}
FRAME = pd.DataFrame([(*cell, value) for cell, value in WANTED.items()], columns=["user", "item", "rating"])
HEAD, TAIL = FRAME[:2], FRAME[2:]
ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
TEXT = FRAME.to_csv(index=False).encode()
OFFICE = "urn:oasis:names:tc:opendocument:xmlns"


def strict(content):
    members = unzipped(content)
    for usual, new in (("spreadsheetml/2006", "spreadsheetml"), ("officeDocument/2006", "officeDocument")):
        names = f"schemas.openxmlformats.org/{usual}".encode(), f"purl.oclc.org/ooxml/{new}".encode()
        members = {name: part.replace(*names) for name, part in members.items()}
    return zipped(members)


def ods(rows):
    """A cell that is None is covered by the one above it."""

    def cell(at, column):
        if (value := rows[at][column]) is None:
            return "<table:covered-table-cell/>"
        span = 1 + (at + 1 < len(rows) and rows[at + 1][column] is None)
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        marks = f'office:value-type={kind} table:number-rows-spanned="{span}"'
        return f"<table:table-cell {marks}><text:p>{value}</text:p></table:table-cell>"

    lines = ("".join(cell(at, column) for column in range(3)) for at in range(len(rows)))
    table = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    spaces = " ".join(f'xmlns:{name}="{OFFICE}:{name}:1.0"' for name in ("office", "table", "text"))
    body = f'<office:spreadsheet><table:table table:name="data">{table}</table:table></office:spreadsheet>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body>{body}</office:body>"
            "</office:document-content>",
        }
    )


def folder(*parts):
    members = {f"out/part-{n:05d}-c000": part for n, part in enumerate(parts)}
    return zipped({"out/_SUCCESS": "", "out/.part-00000-c000.crc": "crc", **members})


SAME = {
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zstd": pa.compress(TEXT, "zstd", asbytes=True),
    "feather": saved(FRAME.astype({"user": "category"}).to_feather),
    "one part": folder(saved(FRAME.to_parquet)),
    "parquet parts": folder(*(saved(part.to_parquet) for part in (HEAD, FRAME[:0], TAIL))),
    "text parts": folder(HEAD.to_csv(index=False), "", gzip.compress(TAIL.to_csv(index=False).encode())),
    "parts with no header": folder(*(part.to_csv(index=False, header=False) for part in (HEAD, TAIL))),
    "parts in two orders": folder(HEAD.to_csv(index=False), TAIL.iloc[:, ::-1].to_csv(index=False)),
    "json parts": folder(*(part.to_json(orient="records", lines=True) for part in (HEAD, TAIL))),
    "merged ids": saved(FRAME.set_index(["user", "item"]).to_excel, engine="openpyxl"),
    "strict": strict(workbook(data=ROWS)),
    "ods with merged ids": ods([*ROWS[:2], [None, *ROWS[2][1:]], ROWS[3]]),
}


@pytest.mark.parametrize("form", SAME)
def test_every_container_gives_the_same_entries(entries, form):
    assert entries(SAME[form]) == WANTED


REFUSED = {
    "Stata data set": saved(FRAME.to_stata),
    "SPSS": b"$FL2@(#) SPSS DATA FILE",
    "write.csv": gzip.compress(b"X\n\0\0\0\3\0\4"),
    "zstd file is damaged": SAME["zstd"][:-4],
    "Feather file is damaged": SAME["feather"][:-30],
    "Excel file is damaged": b"\xd0\xcf\x11\xe0" + bytes(600),
    "partitioned by 'user'": zipped({"user=a/part-0": TEXT, "user=b/part-0": TEXT}),
    "has other fields": folder(saved(HEAD.to_parquet), saved(TAIL[["user", "item"]].to_parquet)),
    "part-00001-c000' has other": folder("user,item\na,x\nb,x\n", "customer,product\nc,x\n"),
    "other fields than the first": folder("geo,2019,2020\na,1.5,2\n", "geo,2020,2021\nb,4,5\n"),
    "LZMA": lzma.compress(TEXT, lzma.FORMAT_ALONE),
    "1 formula with no saved result": workbook(notes=[["Hello"]], data=[ROWS[0], ["a", "x", "=1+1"]]),
    "'part-00001-c000', line 5": folder(TEXT, TEXT + b"c,z,five\n"),
    "3 formulas with no saved result": workbook(data=[ROWS[0], *([*row[:2], "=1+1"] for row in ROWS[1:])]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(refusal, cause):
    assert cause in refusal(REFUSED[cause])


@pytest.mark.parametrize(
    "pack",
    [
        bz2.compress,
        lzma.compress,
        lambda text: pa.compress(text, "zstd", asbytes=True),
        lambda text: saved(FRAME.assign(item=text.decode()).to_feather, compression="zstd"),
    ],
)
def test_the_size_limit_holds_after_decompression(refusal, pack):
    assert refusal(pack(TEXT * 2000), ReadLimits(max_bytes=50_000)).startswith("too_large")


def test_a_formula_with_no_result_is_warned_of(read):
    found = read(workbook(data=[*ROWS, ["c", "y", "=1+1"]]))
    assert found.row_ids == ["a", "b"]
    assert "1 formula with no saved result, starting at 'C5'" in found.report.warnings[0]


def test_a_stale_index_gives_no_ids(read):
    years = pd.RangeIndex(2001, 2004, name="year")
    table = pa.Table.from_pandas(pd.DataFrame({"p": [1.5, 2.5, 3.5], "q": [4.5, 5.5, 6.5]}, years))
    whole, cut = (
        read(saved(lambda file, part: pyarrow.parquet.write_table(part, file), part))
        for part in (table, table.slice(1))
    )
    assert (whole.row_ids, cut.row_ids) == (["2001", "2002", "2003"], ["0", "1"])
    assert "index 'year' was left out" in cut.report.warnings[0]


def test_a_stale_default_index_matters_only_to_a_grid(read):
    frames = pd.DataFrame({"p": [1.5, 2.5, 3.5], "q": [4.5, 5.5, 6.5], "r": [0.5, 1.5, 2.5]}), FRAME
    grid, long = (
        read(saved(lambda file, part: pyarrow.parquet.write_table(part, file), part))
        for part in (pa.Table.from_pandas(frame).slice(1) for frame in frames)
    )
    assert "no longer fits the 2 records" in grid.report.warnings[0]
    assert long.report.warnings == ()


@pytest.mark.parametrize("failure", [pa.ArrowMemoryError("malloc"), OSError("Couldn't read: std::bad_alloc")])
def test_a_lack_of_memory_is_not_the_files_fault(monkeypatch, refusal, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr(pyarrow.parquet, "read_metadata", fail)
    assert refusal(saved(FRAME.to_parquet)).startswith("too_large: The service ran out of memory")
