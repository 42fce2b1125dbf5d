"""Text whose lines stand in blocks, each under a line such as `1:`, as in the Netflix Prize's files."""

import re
from collections.abc import Iterable, Iterator

from app.ingest.errors import shown
from app.ingest.model import ReadLimits

_LABEL = r'(?m)^([^\s,;|:"][^\r\n\t,;|:"]{0,99}): *(?=\r?$)'


def first_label(text: str, delimiter: str) -> str | None:
    """The first block's label, if `text` starts with blocks and not with a title that ends in a colon."""
    if not re.match(_LABEL, text := text.lstrip()) or '"' in text:
        return None
    parts = re.split(_LABEL, text, maxsplit=1000)[:1001]
    labels, blocks = parts[1::2], [block.strip().splitlines()[:100] for block in parts[2::2]]
    widths = {len(line.split(delimiter.strip(" ") or None)) for block in blocks for line in block if line}
    if len(widths) != 1 or not all(blocks[:2]):
        return None
    if len(labels) == 1:  # Then only a number above lines that lack an id, such as "7,4" or "7,4,2005-09-06".
        lacks_id = re.fullmatch(r"[^,]+,[0-9.]+(,[0-9]{4}-[0-9-]{5})?", blocks[0][0])
        return labels[0] if labels[0].isdigit() and lacks_id else None
    return labels[0] if blocks[0][0] != blocks[1][0] or re.search("[0-9]", blocks[0][0]) else None


def flattened(pieces: Iterable[bytes], delimiter: str, limits: ReadLimits) -> Iterator[bytes]:
    """The same lines with their block's label as the second field. A label's own line is left empty."""
    gap, label, size = delimiter.encode(), "", 0
    first_field = re.compile(rb"(?m)^ *+(?:(?!%s)[^\r\n])++" % re.escape(gap))
    for piece in pieces:
        parts = [label, *re.split(_LABEL, piece.decode())]
        for label, block in zip(parts[::2], parts[1::2], strict=True):
            field = gap + (f'"{label}"' if delimiter in label else label).encode()
            size += len(block) + len(field) * block.count("\n")
            limits.check_size(size)
            yield first_field.sub(rb"\g<0>" + field.replace(b"\\", rb"\\"), block.encode())


def note(label: str) -> str:
    return (
        f"Lines such as {shown(label + ':')} were read as the second field of the lines below them. "
        "If they name the rows, set row_field=1 and column_field=0."
    )
