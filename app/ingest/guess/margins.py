"""Signs that a table's first row, or its first or last field, holds a grid's labels."""

import re
from itertools import pairwise, takewhile

from app.ingest.guess.cells import Cells
from app.ingest.guess.names import content_of, names_a_date, period_of, period_order, role_of, says_id
from app.ingest.guess.sample import Sample
from app.ingest.notation import is_number

_YEAR = re.compile(r"(?:1[89]|20)[0-9]{2}(?:\.0)?")


def last_key(sample: Sample, header: bool) -> int | None:
    """The last field, if it names each row and all before it are numbers."""
    *others, last = sample.used
    name, cells = sample.top[last], sample.column(last, header)
    if not others or not all(cells.texts) or not cells.is_distinct or (header and is_number(name)):
        return None
    first = sample.column(others[0], header)
    if first.is_named or any(sample.column(at).is_text for at in others[1:20]):
        return None
    if header and cells.is_whole:
        return last if role_of(name) in ("row", "period") or name.lower() == "id" else None
    # A first field of whole numbers that never repeat could be the ids, and then the last is a remark.
    is_sure = not (first.is_whole and first.is_distinct) or len(first.texts) < 4
    is_sure = is_sure or (header and (role_of(name) in ("row", "period") or content_of(name) == "time"))
    is_words = cells.is_text and not any(map(is_number, cells.texts))
    return last if is_words and is_sure and (len(cells.texts) > 1 or header) else None


def top_is_labels(sample: Sample) -> bool:
    """Whether the first row surely is a grid's header."""
    if len(sample.used) < 2:
        return False
    if named_key(sample) is not None and sum(name[:1].isdigit() for name in sample.top) > 1:
        return True
    corner, *names = (sample.top[at] for at in sample.used)
    labels, first = Cells(names, sample.markers), sample.column(sample.used[0])
    numbers = Cells([name for name in names if is_number(name)], sample.markers)
    if _names_years(sample):
        return True
    if role_of(corner) == "row" and len(corner) > 1 and rises(labels):
        return corner not in first.texts  # whatever is wrong with the values
    if last_key(sample, header=True) is not None and role_of(names[-1]) and sample.body:
        return True
    if any(is_number(sample.top[at]) and sample.column(at).is_text for at in sample.used[1:4]):
        return False
    if (labels.is_text or labels.is_moment) and not any(
        sample.column(at).is_named for at in sample.used[1:4]
    ):
        return True
    if not (all(names) and labels.is_distinct and numbers.texts):
        return False
    if corner == "":
        keyed = first.is_distinct and numbers.could_be_ids and first.could_be_ids
        return all(first.texts) and (first.is_named or labels.is_named or keyed)
    if not is_number(corner) and corner.lower() not in sample.markers and first.is_distinct:
        if role_of(re.split(r"[/\\]", corner)[0]) not in ("", "value") and len(corner) > 1:
            return corner not in first.texts
        is_other = not first.is_named or (first.is_moment and not Cells([corner], sample.markers).is_moment)
        if first.present and is_other and (len(names) > 3 or names[0] == "0"):
            return rises(labels) or not first.is_moment
    if is_number(corner):
        numbers = Cells([corner, *numbers.texts], sample.markers)
    inner = [row[at] for row in sample.body[:50] for at in sample.used[-len(numbers.texts) :]]
    return stands_out(numbers, Cells(inner, sample.markers)) and (len(numbers.texts) > 3 or first.is_distinct)


def _names_years(sample: Sample) -> bool:
    """Whether the first row's numbers are years, in any order, above cells that are no years."""
    years = [at for at in sample.used if is_number(sample.top[at])]
    texts = [sample.top[at] for at in years]
    if not (len(set(texts)) > 1 and all(map(_YEAR.fullmatch, texts))):
        return False
    if years[0] == sample.used[0] and not sample.column(years[0]).present:
        return False
    if len(years) == 2 and not 0 < abs(float(texts[0]) - float(texts[1])) <= 10:
        return False
    is_sure = len(years) > 2 and years[0] != sample.used[0]
    return not any(map(_YEAR.fullmatch, sample.column(years[0]).texts[: 1 if is_sure else 5]))


def rises(cells: Cells) -> bool:
    if len(cells.texts) < 2 or not cells.is_whole:
        return False
    return all(float(first) < float(second) for first, second in pairwise(cells.texts))


def stands_out(labels: Cells, values: Cells) -> bool:
    """Whether numbers are labels: they rise as ids and years do, and the values are of another kind."""
    if not rises(labels) or not values.present:
        return False
    if all(map(_YEAR.fullmatch, labels.texts)):
        return 2 * sum(bool(_YEAR.fullmatch(text)) for text in values.present) < len(values.present)
    if len(labels.texts) < 4 or not all(map(str.isdigit, labels.texts)):
        return False
    fractions = 10 * sum(not text.lstrip("-").isdigit() for text in values.present) > 9 * len(values.present)
    if labels.texts[0] == "0" and labels.texts[-1] == str(len(labels.texts) - 1) and len(values.present) > 40:
        return fractions or len(set(values.present)) < len(values.present) / 2  # as pandas counts
    return fractions or (len(labels.texts) >= 8 and len(set(values.present)) < len(values.present) / 2)


def named_key(sample: Sample) -> int | None:
    """A field such as "state" that names the rows, in a grid that starts with line numbers or values."""
    if sample.column(sample.used[0]).is_text or role_of(sample.top[sample.used[0]]) == "row":
        return None
    if len(sample.used) > 3 and numbers_lines(sample):
        name, ids = sample.top[sample.used[1]], sample.column(sample.used[1])
        is_key = role_of(name) == "row" or name.lower() in ("id", "year", "date")
        if is_key and ids.is_distinct and (ids.is_whole or ids.is_moment):
            return sample.used[1]
    named = (at for at in sample.used if role_of(sample.top[at]) in ("row", "label") and sample.top[at])
    keys = [at for at in named if sample.column(at).is_text]
    if sample.top[sample.used[0]] and not role_of(sample.top[sample.used[0]]):
        keys += [at for at in sample.used if says_id(sample.top[at]) and sample.column(at).could_be_ids]
    return next((at for at in keys if sample.column(at).is_distinct), None)


def date_key(sample: Sample) -> tuple[int, ...]:
    """The first fields, if they are a year and its parts, which together name the rows."""
    parts = tuple(takewhile(lambda at: period_of(sample.top[at]), sample.used))
    is_date = names_a_date([sample.top[at] for at in parts]) and not sample.repeats(*parts)
    return tuple(sorted(parts, key=lambda at: period_order(sample.top[at]))) if is_date else ()


def numbers_lines(sample: Sample) -> bool:
    """Whether the first field could be the index that pandas and R write."""
    corner, first = sample.top[sample.used[0]], sample.column(sample.used[0])
    return corner in ("", "index", "Unnamed: 0") and first.is_whole and first.is_distinct
