"""Workbooks of any kind: which sheet holds the table, and what its merged cells mean."""

from collections import defaultdict
from collections.abc import Container, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import IO
from zipfile import ZipFile

from app.ingest.errors import IngestError, listed, parsing, shown
from app.ingest.formats import calamine, xlsx
from app.ingest.formats.sheets import Marks, Sheet, check_span
from app.ingest.model import MAX_FIELDS, ImportReport, ReadLimits, ReadOptions
from app.ingest.source import Block, Plan, Row, Source, from_rows
from app.ingest.unpack import unzip

_MEMBERS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_EMPTY, _NOTES, _WORDS, _TABLE = range(4)
_STRICT = b"http://purl.oclc.org/ooxml/spreadsheetml/main"


def format_of(names: list[str]) -> str | None:
    """The kind of workbook that a zip file with these members is."""
    return next((form for member, form in _MEMBERS.items() if member in names), None)


def open_table(
    file: IO[bytes],
    archive: ZipFile | None,
    form: str,
    options: ReadOptions,
    limits: ReadLimits,
    stack: ExitStack,
) -> Source:
    stack.enter_context(parsing("OpenDocument" if form == "ods" else "Excel"))
    if archive and form == "xlsx" and _STRICT not in next(unzip(archive, "xl/workbook.xml"), b""):
        sheets = xlsx.sheets(file, archive, stack)
    else:
        sheets = calamine.sheets(file, archive if form == "ods" else None, limits, stack)
    name = _choose(sheets, options.sheet, limits)
    marks, report = sheets[name].marks(), ImportReport(form, sheet=name)

    def source(filled: Container[int]) -> Source:
        return from_rows(_rows(sheets[name], marks, filled, limits), report, "line", ragged=True)

    def read(plan: Plan) -> Iterator[Block]:
        """A merged id holds for each of its lines. A merged value is still one observation."""
        values = () if plan.layout == "text" else plan.values
        return source(set(plan.fields) - set(values)).read(plan)

    whole = replace(source(range(MAX_FIELDS)), losses=marks.losses)
    return replace(whole, read=read) if marks.merges else whole


def _choose(sheets: dict[str, Sheet], name: str | None, limits: ReadLimits) -> str:
    if name is not None:
        if name not in sheets:
            raise IngestError("invalid_option", f"sheet={shown(name)} is none of {listed(list(sheets))}.")
        return name
    visible = [name for name, sheet in sheets.items() if sheet.visible]
    if not visible:
        raise IngestError("empty_file", "The workbook is empty: it shows no sheet.")
    ranks = {name: _likeness(sheets[name], limits) for name in visible}
    tables = [name for name in visible if ranks[name] == _TABLE]
    if len(tables) > 1:
        raise IngestError(
            "ambiguous_file", f"Several sheets hold a table. Set sheet to one of {listed(tables)}."
        )
    return max(visible, key=ranks.__getitem__)


def _likeness(sheet: Sheet, limits: ReadLimits) -> int:
    """How much a sheet is like a table: empty, a page of notes, words side by side, or numbers too."""
    likeness = _EMPTY
    for _, cells in islice(_rows(sheet, Marks(), (), limits), 200):
        filled = [cell for cell in cells if cell]
        if len(filled) > 1 and any(cell[-1].isdigit() for cell in filled):
            return _TABLE
        likeness = max(likeness, _WORDS if len(filled) > 1 else _NOTES if filled else _EMPTY)
    return likeness


def _rows(sheet: Sheet, marks: Marks, filled: Container[int], limits: ReadLimits) -> Iterator[Row]:
    """In the `filled` columns, a merged cell's text is repeated on each of its rows that is not empty."""
    starting = defaultdict(list)
    for column, first, last in marks.merges:
        if column in filled:
            starting[first].append((column, last))
    spanning: dict[int, tuple[str, int]] = {}
    width, most = 0, limits.max_cell_length
    for number, row in enumerate(sheet.rows(), 1):
        width = max(width, len(row))
        check_span(number, width, limits)
        cells = ["" if (number, at) in marks.blanks else cell[:most] for at, cell in enumerate(row)]
        if spanning and any(cells):
            spanning = {at: span for at, span in spanning.items() if number <= span[1]}
            cells += [""] * (width - len(cells))
            for at, (text, _) in spanning.items():
                cells[at] = cells[at] or text
        spanning |= {at: (cells[at], last) for at, last in starting.get(number, ()) if at < len(cells)}
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells
