"""Excel's .xlsx. openpyxl streams a sheet, so a stray cell far from the table costs no memory."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import IO, Any
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

from app.ingest.errors import TooLargeError
from app.ingest.formats.calamine_process import text_of
from app.ingest.formats.sheets import Marks, Merge, Sheet, uncalculated
from app.ingest.unpack import unzip

# Styles and shared texts are loaded whole.
MAX_PART_BYTES = 64 * 2**20
_FORMULA_OR_MERGE = re.compile(rb"<(?:\w+:)?(?:f[ >/]|mergeCell )")


def sheets(file: IO[bytes], archive: ZipFile, stack: ExitStack) -> dict[str, Sheet]:
    import openpyxl  # Slow to import, and seldom needed.

    parts = [
        part for part in archive.infolist() if not part.filename.startswith(("xl/worksheets/", "xl/media/"))
    ]
    if sum(part.file_size for part in parts) > MAX_PART_BYTES:
        raise TooLargeError(
            f"The workbook's texts and styles are over {MAX_PART_BYTES:,} bytes. Save it as CSV."
        )
    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    stack.enter_context(closing(book))
    return {
        sheet.title: Sheet(
            sheet.sheet_state == "visible",
            partial(_rows, sheet),
            partial(_marks, archive, sheet._worksheet_path),
        )
        for sheet in book.worksheets
    }


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # The declared size is often wrong, and would cut the table short.
    return (list(map(_text, row)) for row in sheet.iter_rows())


def _text(cell: Any) -> str:
    text = text_of(cell.value)
    if type(cell.value) in (int, float) and text.isdigit() and set(cell.number_format) == {"0"}:
        return text.zfill(len(cell.number_format))  # 7, shown as 007
    return text


def _marks(archive: ZipFile, path: str) -> Marks:
    """Merged cells and formulas, neither of which openpyxl shows while it streams the saved results."""
    from openpyxl.utils import range_boundaries

    merges: list[Merge] = []
    unsaved, zeros, results = list[str](), list[str](), 0
    if not _has_marks(archive, path):
        return Marks()
    with archive.open(path) as stream:
        for _, element in iterparse(stream):
            if element.tag.endswith("}mergeCell"):
                left, top, right, bottom = range_boundaries(element.get("ref"))
                merges += [(left - 1, top, bottom)] * (left == right)
            elif element.tag.endswith("}row"):
                for cell in element.iterfind("{*}c[{*}f]"):
                    saved = cell.findtext("{*}v")
                    if not saved and (saved is None or cell.get("t") != "str"):  # A result may be "".
                        unsaved.append(cell.get("r", ""))
                    elif saved == "0" and (place := cell.get("r")):
                        zeros.append(place)
                    else:
                        results += 1
                element.clear()
    # XlsxWriter saves 0 for every formula, and asks that they be calculated when the workbook is opened.
    if results or not re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")):
        zeros = []
    blanks = frozenset((top, left - 1) for left, top, _, _ in map(range_boundaries, zeros))
    return Marks(merges, uncalculated(len(unsaved + zeros), next(iter(unsaved + zeros), None)), blanks)


def _has_marks(archive: ZipFile, path: str) -> bool:
    """Far quicker than parsing the sheet."""
    before = b""
    for chunk in unzip(archive, path):
        if _FORMULA_OR_MERGE.search(before + chunk):
            return True
        before = chunk[-64:]
    return False
