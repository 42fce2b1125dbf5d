"""Whether a table has one entry a line or is a grid."""

from app.ingest.errors import listed
from app.ingest.guess.cells import EVIDENCE, Cells
from app.ingest.guess.doubts import Doubt
from app.ingest.guess.header import UNNAMED_FIELDS
from app.ingest.guess.labels import repeat
from app.ingest.guess.margins import last_key, top_is_labels
from app.ingest.guess.names import content_of, names_a_long_table, role_of
from app.ingest.guess.sample import RARE, Sample
from app.ingest.model import ReadOptions
from app.ingest.notation import is_number

# The roles of a field that names a grid's rows.
_KEYS = ("row", "label", "period")


def is_long(sample: Sample, options: ReadOptions, notes: list[str]) -> bool:
    names = [sample.top[at] for at in sample.used]
    numbered = sum(name[:1].isdigit() for name in names)
    if options.row_labels is not None:
        return False
    if options.header is not False and _long_by_names(sample, names, numbered):
        return True
    if len(names) < 3:
        return _is_pairs(sample, names, options)
    if options.header is not False and any(n[:1].isdigit() for n in names) and top_is_labels(sample):
        return False
    header = options.header
    if header is None:
        header = not any(map(is_number, names)) or sample.top in UNNAMED_FIELDS
    if _labels_come_last(sample, header, notes):
        return False
    return _long_by_shape(sample, header, notes, clicks=bool(options.clicks))


def _is_pairs(sample: Sample, names: list[str], options: ReadOptions) -> bool:
    """Whether a table of fewer than three fields is one of clicks."""
    header = options.header if options.header is not None else not any(map(is_number, names))
    first, second = (sample.column(at, header) for at in (sample.used[0], sample.used[-1]))
    if len(names) == 2 and all(names):
        is_id = second.is_text or (header and content_of(names[1]) == "id")
        is_varied = second.is_whole and not first.is_distinct and not header
        is_varied = is_varied and not sample.column(sample.used[-1]).is_small and not top_is_labels(sample)
        if first.could_be_ids and (is_id or is_varied or options.clicks):
            return not (second.is_text and not first.is_text and first.is_fractional)
    if all(map(is_number, filter(None, names))) and not first.could_be_ids:
        return False
    is_keyed = role_of(names[0]) == "row" and repeat(first.texts)
    if options.header is not False and (names[0] == "" or top_is_labels(sample)) and not is_keyed:
        return False
    if len(names) == 1:
        raise Doubt(
            f"The table has only 1 field ({listed(names)}), but an entry needs a row and a column.",
            ({"layout": "wide"},),
            "If it is text that was split wrongly, set delimiter to the mark between its fields.",
        )
    cause = f"The table has only 2 fields ({listed(names)}): a row and a column with no value, or a grid."
    raise Doubt(cause, [{"clicks": True}, {"layout": "wide"}])


def _labels_come_last(sample: Sample, header: bool, notes: list[str]) -> bool:
    """Whether the table is a grid with its labels on the right, and no entries with a time or a remark."""
    if (last := last_key(sample, header)) is None:
        return False
    first, second = (sample.column(at, header) for at in sample.used[:2])
    if not (first.could_be_ids and second.could_be_ids):
        return True
    roles = [role_of(sample.top[at]) or content_of(sample.top[at]) for at in sample.used]
    if header and any(roles[:-1]):
        return False
    are_alike = sample.are_alike(sample.used[:-1])
    if header and len(roles) > (3 if roles[-1] == "row" else 4):
        return True
    if header and are_alike and roles[-1] in _KEYS:
        notes.append("Read as a grid with its labels last. If each line is one entry, set layout=long.")
        return True
    if are_alike and not sample.column(last).is_moment:
        notes.append(f"If the table is a grid with its labels last, set layout=wide and row_field={last}.")
    return False


def _long_by_names(sample: Sample, names: list[str], numbered: int) -> bool:
    """A grid's labels may happen to be words such as "Time" or "Stars". But its rows have one line each."""
    roles = [role_of(name) for name in names]
    if not names_a_long_table(names):
        return False
    if numbered > 1:
        return {"row", "column", "value"} <= set(roles[:10])
    if len(names) <= 3 or "value" in roles[:6] or (len(names) <= 30 and roles[1]):
        return True
    first, second = (sample.column(at) for at in sample.used[:2])
    return second.is_text or sample.used[1] in sample.spelled or not first.is_distinct


def _long_by_shape(sample: Sample, header: bool, notes: list[str], *, clicks: bool) -> bool:
    """Whether two fields of ids come first, perhaps after line numbers, and few numbers after them."""
    fields = [at for at in sample.used if not (header and role_of(sample.top[at]) == "aside")]
    if len(fields) < 3:
        return len(sample.used) == 3 or len(fields) == 2 or (header and not sample.body)
    corner, first = sample.top[fields[0]], sample.column(fields[0], header)
    if not first.texts:
        return True
    indexed = header and role_of(corner) == "label" and first.is_whole and first.is_distinct
    if indexed and len(fields) > 3:
        fields = fields[1:]
    elif corner == "":
        return False
    first, second, *rest = (sample.column(at, header) for at in fields)
    values = _values_after_ids(sample, fields, header)
    timed = len(values) == 1 and len(rest) > 1  # One number, and a time or a remark.
    if header and first.is_distinct and not second.is_text and rest[-1].is_annotated:
        return False
    if not (second.is_text or (first.could_be_ids and second.could_be_ids)):
        return timed and not (header or first.is_fractional or second.is_fractional or "" in second.texts)
    # A grid has numbers in its second field, unless it has several labels.
    if second.is_text or (indexed and first.is_text):
        return not (header and first.is_distinct and len(values) > 3)
    has_id = header and content_of(sample.top[fields[1]]) == "id"
    if timed or not values or has_id or (clicks and not header and len(rest) < 3):
        return True
    if header and (_one_family([sample.top[at] for at in fields[1:]]) or len(values) > 8):
        return False
    # What is left has whole numbers in its second field, which could be ids or a grid's first column.
    distinct_pairs = len(set(zip(first.texts, second.texts, strict=True))) / len(first.texts)
    if len(values) > 1:
        if first.is_text and not first.is_distinct:
            return True
        is_few = len(first.texts) < EVIDENCE and (header or not sample.has_ids)
        if first.is_distinct or distinct_pairs < 0.95 or is_few or len(values) > 4:
            return False
    elif header and first.is_distinct and not indexed and (first.is_text or role_of(corner)):
        if 1 < len(first.texts) < 500:
            notes.append("Read as a grid of two columns. If each line is one entry, set layout=long.")
            return False
    elif not indexed and (first.is_text or distinct_pairs > 0.7) and _evidence_of_ids(first, second, *values):
        if not header and len(first.texts) < EVIDENCE and (first.is_distinct or not first.is_text):
            notes.append("Read as row, column and value. If the table is a grid, set layout=wide.")
        return True
    raise either_layout()


def _values_after_ids(sample: Sample, fields: list[int], header: bool) -> list[Cells]:
    """The numbers after the first two fields. Times, and units that the second lacks, count only if alone."""
    numeric = [at for at in fields[2:] if not sample.column(at, header).is_text]
    alike = [at for at in numeric if at not in sample.spelled or fields[1] in sample.spelled]
    numbers = [sample.column(at, header) for at in alike or numeric]
    return [cells for cells in numbers if not cells.is_moment] or numbers


def hides_entries(sample: Sample) -> bool:
    """Whether a would-be grid starts, perhaps after line numbers, with two fields of ids and a rating."""
    if len(sample.body) < 30 or len(sample.used) > (20 if all(map(is_number, sample.top)) else 5):
        return False
    columns = [sample.column(at) for at in sample.used[:4]]
    for skip in range(len(columns) - 2):
        first, second, third = columns[skip : skip + 3]
        variety = max(len(set(first.texts)), len(set(second.texts)))
        unlike = third.is_fractional or 4 * len(set(third.texts)) < variety
        ids = first.is_whole and second.is_whole and not first.is_distinct
        if ids and unlike and sample.repeats(*sample.used[skip : skip + 2]) < RARE:
            return True
    return False


def either_layout() -> Doubt:
    cause = "The table could hold one entry a line (row, column, value), or be a grid of values."
    return Doubt(cause, [{"layout": "long"}, {"layout": "wide"}])


def _one_family(names: list[str]) -> bool:
    """Such as V1, V2, V3."""
    return len({name.rstrip("0123456789") for name in names}) == 1


def _evidence_of_ids(first: Cells, second: Cells, values: Cells) -> bool:
    """More than whole numbers that never repeat, which a small grid has too."""
    ids = first.texts + second.texts
    repeat = not (first.is_distinct and second.is_distinct)
    padded = any(len(text) > 1 and text.isdigit() and text[0] == "0" for text in ids)
    fractions = not all(map(str.isdigit, values.present))
    longer = max(map(len, ids)) > max(map(len, values.texts))
    return first.is_text or repeat or padded or fractions or longer or len(first.texts) >= EVIDENCE
