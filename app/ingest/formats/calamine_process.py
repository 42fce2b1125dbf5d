"""A program: python-calamine reads the workbook on standard input, and each line of output is JSON.

Calamine holds a sheet as a dense array, and ends the process when it cannot allocate one. So it runs apart
from the service, within the bytes of memory and of output that the two arguments give. This file imports
nothing of the service, so that it starts quickly.
"""

import datetime
import json
import sys
from contextlib import suppress


def text_of(value: object) -> str:
    """A cell's value as people write it."""
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return str(value).strip(" ")


def main(memory: int, output: int) -> None:
    """Print an object for each sheet, and after it an array for each of its rows."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError):  # Windows and macOS have no such limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    book = CalamineWorkbook.from_filelike(sys.stdin.buffer)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        ranges = sheet.merged_cell_ranges or []
        merges = [(left, top + 1, bottom + 1) for (top, left), (bottom, right) in ranges if left == right]
        print(
            json.dumps(
                {"name": about.name, "visible": about.visible == SheetVisibleEnum.Visible, "merges": merges}
            )
        )
        for row in sheet.to_python(skip_empty_area=False):
            output -= sys.stdout.write(json.dumps(list(map(text_of, row))) + "\n")
            if output < 0:
                raise MemoryError


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
