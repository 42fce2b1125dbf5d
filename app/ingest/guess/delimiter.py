"""What separates the fields of a text."""

import re
from collections import Counter

from app.ingest.errors import IngestError, shown
from app.ingest.guess.names import names_a_long_table
from app.ingest.notation import is_number
from app.ingest.source import cells_of, take_head
from app.ingest.splitting import Splitter

# In order of preference: the later ones also turn up inside ids and numbers.
_DELIMITERS = ("::", "\t", ";", "|", ",", " ")


def find_delimiter(text: str, stated: str | None) -> str:
    if stated is not None:
        stated = {"tab": "\t", "\\t": "\t", "space": " "}.get(stated, stated)
        if not re.fullmatch(r"::|[\t -!#-/:-@\[-`{-~]", stated):
            message = (
                f"delimiter={shown(stated)} is not supported. Use a punctuation mark, tab, space or '::'."
            )
            raise IngestError("invalid_option", message)
        return stated
    if hint := re.match(r'"?sep=([,;|\t])"?[\r\n]', text):
        return hint[1]
    merits = {mark: _merit(text, mark) for mark in _DELIMITERS if mark in text[: 2**18]}
    return max(merits, key=merits.__getitem__, default=",")


def _merit(text: str, delimiter: str) -> tuple[bool, bool, bool, float]:
    """A table has the usual names or numbers in it, three fields or more, and as many on every line."""
    rows = [cells for cells in map(cells_of, take_head(iter(Splitter(text, delimiter)))) if cells]
    counts = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not counts:
        return False, False, False, 0
    width = max(counts, key=lambda width: (counts[width], width))
    regular = [cells for cells in rows if len(cells) == width]
    numeric = any(is_number(cell) for cells in regular for cell in cells)
    share = len(regular) / len(rows)
    # Clicks may have no number, and then one in a title such as "Toy Story 2" must not decide for spaces.
    named = delimiter != " " and share > 0.9 and names_a_long_table(regular[0])
    numeric = numeric or (delimiter != " " and share == 1 and not re.search(r"[0-9],[0-9]", text[:4096]))
    # Titles, names and dates have spaces too, so these must do clearly better than a real delimiter.
    return (
        named,
        numeric and share > 0.2,
        (width >= 3 and share > 0.2),
        share * (0.6 if delimiter == " " else 1),
    )
