"""The workbooks that openpyxl does not read: .ods, .xls, .xlsb and Strict Open XML."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import takewhile
from typing import IO
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

from app.ingest.errors import IngestError, TooLargeError
from app.ingest.formats import calamine_process
from app.ingest.formats.sheets import Marks, Merge, Sheet, uncalculated
from app.ingest.model import ReadLimits
from app.ingest.unpack import spool

MAX_MEMORY_BYTES = 2 * 2**30
MAX_SECONDS = 300
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def sheets(file: IO[bytes], ods: ZipFile | None, limits: ReadLimits, stack: ExitStack) -> dict[str, Sheet]:
    """`ods` is the archive, if the workbook is OpenDocument's."""
    output = spool((), stack)
    _convert(file, output, limits)
    output.seek(0)
    found = {}
    for line in output:
        if line.startswith(b"{"):
            about = json.loads(line)
            marks = partial(_ods_marks, ods, about["name"]) if ods else partial(Marks, about["merges"])
            found[about["name"]] = Sheet(about["visible"], partial(_rows, output, output.tell()), marks)
    return found


def _convert(file: IO[bytes], output: IO[bytes], limits: ReadLimits) -> None:
    too_large = TooLargeError(
        f"The workbook needs over {MAX_MEMORY_BYTES:,} bytes of memory or {MAX_SECONDS} seconds. "
        "Clear the cells outside the table, or save it as .xlsx or CSV."
    )
    command = [sys.executable, "-P", calamine_process.__file__, str(MAX_MEMORY_BYTES), str(limits.max_bytes)]
    os.lseek(file.fileno(), 0, os.SEEK_SET)  # The process sees none of Python's buffering.
    try:
        done = subprocess.run(command, stdin=file, stdout=output, stderr=subprocess.PIPE, timeout=MAX_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise too_large from error
    complaint = done.stderr.decode(errors="replace").strip()
    if "PasswordError" in complaint:
        raise IngestError(
            "unsupported_format", "The workbook is protected by a password. Save it without one."
        )
    if done.returncode < 0 or re.search("MemoryError|memory allocation|capacity overflow", complaint):
        raise too_large
    if done.returncode:
        raise ValueError(complaint.rpartition("\n")[2].partition(": ")[2])


def _rows(output: IO[bytes], start: int) -> Iterator[list[str]]:
    output.seek(start)
    return map(json.loads, takewhile(lambda line: line.startswith(b"["), output))


def _ods_marks(archive: ZipFile, name: str) -> Marks:
    """Merged cells, and formulas that failed or never ran. Calamine shows all these as empty cells."""
    merges: list[Merge] = []
    row, unsaved, failed, is_inside = 1, 0, 0, False
    with archive.open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            if element.tag == _TABLE + "table":
                is_inside = element.get(_TABLE + "name") == name
            elif event == "end" and element.tag == _TABLE + "table-row":
                column = 0
                for cell in element if is_inside else ():
                    height, width = (
                        int(cell.get(f"{_TABLE}number-{k}-spanned", 1)) for k in ("rows", "columns")
                    )
                    merges += [(column, row, row + height - 1)] * (height > 1 and width == 1)
                    unsaved += (
                        _TABLE + "formula" in cell.attrib and _VALUE_TYPE not in cell.attrib and not len(cell)
                    )
                    failed += any(k.endswith("}value-type") and v == "error" for k, v in cell.items())
                    column += int(cell.get(_TABLE + "number-columns-repeated", 1))
                row += int(element.get(_TABLE + "number-rows-repeated", 1)) * is_inside
                element.clear()
    errors = (f"Formulas that end in an error were read as empty cells: {failed:,} of them.",) * bool(failed)
    return Marks(merges, uncalculated(unsaved) + errors)
