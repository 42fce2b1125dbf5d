"""Keep ids in CSV from acting as spreadsheet formulas, reversibly."""

import re

import pyarrow as pa
import pyarrow.compute as pc

# A table with exactly these fields is taken for an export, and its last field for the treatment.
TREATED_EXPORT = ("row", "column", "value", "treated")
# Only a text that starts with exactly this line is unescaped.
EXPORT_HEADER = re.compile(rb'"row","column","value"(,"treated")?\r?\n')

# Apostrophes before the trigger count too, so "=x" and "'=x" stay apart once escaped.
_TRIGGER = r"[' ]*[-=+@\t\r\n\x{FF0D}\x{FF1D}\x{FF0B}\x{FF20}]"


def escape(texts: pa.Array) -> pa.Array:
    """Put an apostrophe before each text that a spreadsheet would evaluate."""
    return pc.replace_substring_regex(texts, f"^({_TRIGGER})", r"'\1", max_replacements=1)


def unescape(texts: pa.Array) -> pa.Array:
    """Undo `escape`."""
    escaped = pc.match_substring_regex(texts, f"^'{_TRIGGER}")
    return pc.if_else(escaped, pc.utf8_slice_codeunits(texts, 1), texts)
