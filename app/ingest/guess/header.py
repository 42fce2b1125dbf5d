"""Whether the first line of a table is its header, where it has names or pandas' numbers."""

from app.ingest.errors import listed
from app.ingest.guess.cells import EVIDENCE
from app.ingest.guess.doubts import Doubt
from app.ingest.guess.names import folded, names_a_long_table, role_of, stated_names
from app.ingest.guess.sample import Sample
from app.ingest.model import ReadOptions
from app.ingest.notation import is_number

# The header that pandas writes for a frame with an index, whose fields were never named.
UNNAMED_FIELDS = (["", "0", "1", "2"], ["", "0", "1", "2", "3"])


def has_long_header(sample: Sample, options: ReadOptions) -> bool:
    top = sample.top
    if stated_names(options) & set(map(folded, top)) or top in UNNAMED_FIELDS:
        return True
    if names_a_long_table(top) and sum(role_of(name) != "" for name in top) > sum(map(is_number, top)) + 1:
        return True
    if any(map(is_number, top)):
        return False
    # A first line that merely lacks its value has ids that come again, or a marker in a numeric field.
    columns = [(top[at], sample.column(at)) for at in sample.used if top[at]]
    if any(name in column.texts for name, column in columns):
        return False
    if above_numbers := [name for name, column in columns if not column.is_text or column.is_moment]:
        return any(name.lower() not in sample.markers for name in above_numbers)
    if not all(top[at] for at in sample.used):
        return False
    # In a table of words, only their shape can tell: "u7" above "u9" is no header, and "who" above "u9" is.
    has_digits = [(_has_digit(name), all(map(_has_digit, column.texts))) for name, column in columns]
    if any(below for _, below in has_digits):
        return not any(above and below for above, below in has_digits)
    if any(role_of(name) in ("row", "column") for name in top):
        return True
    raise _either(sample)


def is_numbered(sample: Sample) -> bool:
    """Whether the first line is 0, 1, 2, …, as pandas names fields that have none, or 1, 2, 3 above words."""
    width = len(sample.top)
    if width < 2 or not sample.body:
        return False
    if sample.top == [str(at + 1) for at in range(width)]:
        return any(
            cells.present and not any(map(is_number, cells.present)) for cells in map(sample.column, (0, 1))
        )
    return sample.top == [str(at) for at in range(width)]


def numbers_are_header(sample: Sample) -> bool:
    """Whether such a line is a header, or data that happens to count from 0."""
    width, second = len(sample.top), sample.body[0]
    columns = [sample.column(at) for at in range(width)]
    if second == [str(width + at) for at in range(width)]:
        return False  # The counting goes on.
    if any(c.is_text or c.is_moment or (c.present and all("." in t for t in c.present)) for c in columns):
        return True  # No other cell of that field is spelled so.
    if width > 3 and not sample.has_ids:
        return True
    ids, last = {*columns[0].texts, *columns[1].texts}, columns[min(2, width - 1)]
    if ["0", "1"] in (row[:2] for row in sample.body) or not ids & {"0", "1"}:
        return True  # As an entry it would come twice, or its ids would be like no others.
    if len(sample.body) >= EVIDENCE and sample.has_ids:
        if not (columns[0].is_sorted or columns[1].is_sorted):
            return True  # Entries in no order do not start with 0, 1, 2.
        if width > 2 and "2" not in last.texts and last.is_binary:
            return True
    if second[0] == "0" and second[1].isdigit() and second[1] != "0":
        return False  # The entries are in order, and it is the first.
    raise _either(sample)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _either(sample: Sample) -> Doubt:
    cause = f"The first line ({listed(sample.names)}) could be a header or an entry."
    return Doubt(cause, [{"header": True}, {"header": False}])
