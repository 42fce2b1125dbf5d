"""Find the table among a file's first rows, below any titles, remarks and counts."""

from collections import Counter
from itertools import dropwhile

from app.ingest.errors import IngestError, shown
from app.ingest.guess.cells import EVIDENCE, Cells
from app.ingest.guess.doubts import Doubt
from app.ingest.guess.names import folded, names_a_long_table, stated_names
from app.ingest.guess.sample import Sample
from app.ingest.guess.units import without_units
from app.ingest.model import ReadOptions
from app.ingest.notation import is_number
from app.ingest.source import head_height
from app.ingest.values import markers_of

# Such as the numbers of rows, of columns and of entries.
_MOST_COUNTS = 3


def find_table(written: list[list[str]], options: ReadOptions, *, named: bool) -> Sample:
    """`written` is the first rows. In a `named` table the very first is the header."""
    filled = [index for index, row in enumerate(written) if any(row)]
    if not filled:
        raise IngestError("empty_file", "The file is empty: it has no entries.")
    lengths = Counter(len(written[index]) for index in filled if not _is_remark(written[index]))
    width = max(lengths, key=lambda length: (length > 1, lengths[length], length), default=1)
    markers = markers_of(options)
    head, spelled = without_units(written, width, markers)
    start, warnings = 0 if named else _named_header(head, filled, options), []
    if start is None:
        start = _below_titles(head, filled, width, options)
    if not any(head[start]):
        raise IngestError("empty_file", "The table is empty: its fields have no names.")
    top, names, below = head[start], written[start], [head[index] for index in filled if index > start]
    if above := [written[index] for index in filled if index < start]:
        first = shown(" ".join(filter(None, above[0])))
        warnings.append(
            f"Skipped {len(above)} line{'s' * (len(above) > 1)} above the table, starting with {first}."
        )
    if top[:1] == ["#"] and len(top) == width + 1:
        top, names = top[1:], names[1:]
    elif len(top) < width and _has_row_names(top, below):
        top, names = ["", *top], ["", *names]
        warnings.append("The header is one name short, so the first field was taken for row names.")
    body = [_fitted(row, len(top)) for row in below if not any(row[len(top) :])]
    return Sample(top, names, body, start, markers, spelled, tuple(warnings))


def _below_titles(head: list[list[str]], filled: list[int], width: int, options: ReadOptions) -> int:
    """The first row after any titles, any counts, and any titles below those."""
    rest = list(dropwhile(lambda index: _is_title(head[index], width), filled)) or filled
    counts = _count_lines([head[index] for index in rest], width, len(head) >= head_height(width), options)
    if not counts:
        return rest[0]
    return next((index for index in rest[counts:] if not _is_title(head[index], width)), rest[0])


def _count_lines(rows: list[list[str]], width: int, is_cut: bool, options: ReadOptions) -> int:
    """How many of the first rows only give the table's size. `is_cut` if the file goes on below `rows`."""
    for count, row in enumerate(rows[: _MOST_COUNTS + 1]):
        body = [other for other in rows[count + 1 :] if len(other) == width]
        if not (body and len(row) <= _MOST_COUNTS and all(map(_is_count, row))):
            return count
        if len(row) >= width:
            is_open = not count and options.header is None and options.layout != "wide"
            if is_open and _is_size_line(list(map(int, row)), body, is_cut):
                cause = f"The first line ({' '.join(row)}) could be an entry, or give the matrix's size."
                raise Doubt(cause, [{"header": True, "layout": "long"}, {"header": False}])
            return count
        is_size = set(map(int, row)) <= _sizes(body)
        if not is_size and (len(row) > 2 or _has_row_names(row, rows[count + 1 :])):
            return count
    return 0


def _sizes(body: list[list[str]]) -> set[int]:
    """The numbers that could describe a table: its lines and fields, and how many ids it has."""
    ids = [{row[at] for row in body} for at in range(min(2, len(body[0])))]
    largest = [max((int(t) for t in texts if _is_count(t)), default=0) for texts in ids]
    return {len(body), len(body[0]), *map(len, ids), *largest, *(number + 1 for number in largest)}


def _is_size_line(numbers: list[int], body: list[list[str]], is_cut: bool) -> bool:
    """Whether a line as wide as the entries gives the matrix's size, as Matrix Market's first line does."""
    is_long = len(body) >= EVIDENCE
    if len(numbers) == 2:
        return is_long and not is_cut and set(numbers) <= _sizes(body) - {2}
    if len(numbers) != 3 or not (numbers[2] >= len(body) if is_cut else numbers[2] == len(body)):
        return False
    values = Cells([row[2] for row in body], frozenset())
    if is_long and values.is_rating and not values.is_text and all(len(text) < 5 for text in values.texts):
        return True
    return all(_is_count(row[at]) and int(row[at]) <= numbers[at] for row in body for at in (0, 1))


def _is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 19


def _fitted(row: list[str], width: int) -> list[str]:
    return row[:width] + [""] * (width - len(row))


def _named_header(head: list[list[str]], filled: list[int], options: ReadOptions) -> int | None:
    """The row that has the usual or the stated names, unless data comes before it."""
    stated = stated_names(options)
    for index in filled[:50] if options.header is not False else []:
        row = [cell for cell in head[index] if cell]
        if any(map(is_number, row)):
            if len(row) > 2 and not _is_remark(row):
                break
        elif len(row) > 2 and (names_a_long_table(row) or (stated and stated <= set(map(folded, row)))):
            after = next((head[later] for later in filled if later > index), [])
            # A sentence split at its spaces can have such words too. Then the real header follows.
            if not names_a_long_table(after) or any(map(is_number, after)):
                return index
    return None


def _is_remark(row: list[str]) -> bool:
    return row[0].startswith(("# ", "% ", "// ")) or (
        row[0] in ("#", "%") and len(row) > 1 and not row[1].isdigit()
    )


def _is_title(row: list[str], width: int) -> bool:
    first, *others = [cell for cell in row if cell]
    if _is_remark(row) and (row[0] != "#" or len(row) != width):
        return True
    if is_number(first) or width == 1:
        return False
    if not others:
        return width > 2 or len(row) == 1 or first == row[0]
    if len(others) == 1 and width > 2 and first == row[0]:  # a property and its value
        return (
            len(row) < width - 1
            or first.endswith(":")
            or (len(row) != width - 1 and not is_number(others[0]))
        )
    if any(map(is_number, others)):
        return False
    return len(row) < width - 1 or 2 * len({first, *others}) <= len(others) + 1  # or names of groups


def _has_row_names(top: list[str], below: list[list[str]]) -> bool:
    """R's `write.table` and a printed data frame leave the corner out of the header."""
    if any(len(row) != len(top) + 1 for row in below) or not any(row[-1] for row in below):
        return False
    names = [row[0] for row in below]
    if len(set(names)) < len(names):
        return False
    if names_a_long_table(top):  # Or else a field too many, such as an unquoted decimal comma.
        ends = Cells([row[-1] for row in below], frozenset())
        counted = any(names == [str(n + first) for n in range(len(names))] for first in (0, 1))
        return len(names) > 2 and counted and not ends.is_moment
    return len(below) > 1 or not any(map(is_number, top))
