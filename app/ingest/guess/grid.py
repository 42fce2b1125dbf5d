"""Whether a grid's first row and first column are labels or values."""

import re
from itertools import pairwise

from app.ingest.errors import IngestError, listed
from app.ingest.guess.doubts import Doubt
from app.ingest.guess.fields import stated_fields
from app.ingest.guess.labels import check_labels, field_notes, repeat
from app.ingest.guess.names import content_of, role_of
from app.ingest.guess.sample import Cells, Sample
from app.ingest.model import ReadOptions
from app.ingest.notation import is_number
from app.ingest.source import Plan

_YEAR = re.compile(r"(?:1[89]|20)[0-9]{2}(?:\.0)?")


def plan_grid(sample: Sample, options: ReadOptions) -> Plan:
    warnings: list[str] = []
    header = options.header if options.header is not None else _has_header(sample, warnings)
    width = len(sample.top)
    names = sample.names if header else [str(at) for at in range(width)]
    labels = stated_fields(options, names).get("row") or _labels(sample, header, options, warnings)
    fields = [at for at in range(sample.used[0] if labels else 0, width) if at not in labels]
    ignored = []
    if header:
        ignored = _asides(sample, labels)
        fields = sorted(set(sample.used) - {*labels, *ignored})
        warnings += field_notes([names[at] for at in fields], [names[at] for at in ignored])
    else:
        if not labels and _counts_values(sample):
            ignored.append(fields.pop(0))
            warnings.append("Left out the first field, which counts the values in each row.")
        numbers = {at: str(number) for number, at in enumerate(fields)}
        names = [numbers.get(at, name) for at, name in enumerate(names)]
    if not fields:
        cause = f"A grid needs a field of numbers, and {listed(sample.names)} has none."
        raise IngestError("unknown_field", cause)
    if options.layout == "auto":
        check_labels(sample, labels, names, fields)
    return Plan(
        tuple(names),
        max(sample.used, default=0) + 1,
        sample.start + header,
        "wide",
        header,
        rows=labels,
        values=tuple(fields),
        ignored=tuple(ignored),
        warnings=tuple(warnings),
    )


def _labels(sample: Sample, header: bool, options: ReadOptions, warnings: list[str]) -> tuple[int, ...]:
    """The field with the row labels, if there is one."""
    first = sample.used[0]
    if options.row_labels is not None:
        return (first,) * options.row_labels
    if header and (key := _named_key(sample)) is not None:
        return (key,)
    if sample.column(first).is_constant and sample.column(first).is_text and header:  # such as a unit
        texts = [
            at for at in sample.used if sample.column(at).is_text and not repeat(sample.column(at).texts)
        ]
        return (texts[0] if texts else first,)
    last = last_key(sample, header)
    if last is not None and not (header and role_of(sample.top[first]) not in ("", "value")):
        return (last,)
    return (first,) * _has_labels(sample, header, warnings)


def last_key(sample: Sample, header: bool) -> int | None:
    """The last field, if it names each row and all before it are numbers."""
    *others, last = sample.used
    name, cells = sample.top[last], sample.column(last, with_top=not header)
    if not others or not all(cells.texts) or not cells.is_distinct or (header and is_number(name)):
        return None
    first = sample.column(others[0], with_top=not header)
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
    if _named_key(sample) is not None and sum(name[:1].isdigit() for name in sample.top) > 1:
        return True
    corner, *names = (sample.top[at] for at in sample.used)
    labels, first = Cells(names, sample.markers), sample.column(sample.used[0])
    numbers = Cells([name for name in names if is_number(name)], sample.markers)
    if _names_years(sample):
        return True
    if not is_number(corner) and role_of(corner) == "row" and len(corner) > 1 and _rises(labels):
        return corner not in first.texts  # whatever is wrong with the values
    if (
        last_key(sample, header=True) is not None
        and role_of(names[-1])
        and sample.column(sample.used[-1]).texts
    ):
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
        if first.present and (first.is_moment or not first.is_named) and (len(names) > 3 or names[0] == "0"):
            return _rises(labels) or not first.is_moment
    if is_number(corner):
        numbers = Cells([corner, *numbers.texts], sample.markers)
    inner = [row[at] for row in sample.body[:50] for at in sample.used[-len(numbers.texts) :]]
    return _stands_out(numbers, Cells(inner, sample.markers)) and (
        len(numbers.texts) > 3 or first.is_distinct
    )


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


def _rises(cells: Cells) -> bool:
    if len(cells.texts) < 2 or not cells.is_whole:
        return False
    return all(float(first) < float(second) for first, second in pairwise(cells.texts))


def _stands_out(labels: Cells, values: Cells) -> bool:
    """Whether numbers are labels: they rise as ids and years do, and the values are of another kind."""
    if not _rises(labels) or not values.present:
        return False
    if all(map(_YEAR.fullmatch, labels.texts)):
        return 2 * sum(bool(_YEAR.fullmatch(text)) for text in values.present) < len(values.present)
    if len(labels.texts) < 4 or not all(map(str.isdigit, labels.texts)):
        return False
    fractions = 10 * sum(not text.lstrip("-").isdigit() for text in values.present) > 9 * len(values.present)
    if labels.texts[0] == "0" and labels.texts[-1] == str(len(labels.texts) - 1) and len(values.present) > 40:
        return fractions or len(set(values.present)) < len(values.present) / 2  # as pandas counts
    return fractions or (len(labels.texts) >= 8 and len(set(values.present)) < len(values.present) / 2)


def _has_header(sample: Sample, warnings: list[str]) -> bool:
    if top_is_labels(sample):
        if all(is_number(sample.top[at]) for at in sample.used):
            warnings.append(
                "The first line was taken for column labels. If it holds values, set header=false."
            )
        return True
    corner, *names = (sample.top[at] for at in sample.used)
    labels = Cells(names or [corner], sample.markers)
    if labels.is_text and not (is_number(corner) and last_key(sample, header=False) is not None):
        return True
    if _rises(labels) and len(names) > 2:
        if not is_number(corner):
            cause = f"The first line ({listed([corner, *names])}) could hold column labels or values."
            raise Doubt(cause, [{"header": True}, {"header": False}])
        warnings.append("The first line was read as values. If it holds column labels, set header=true.")
    return False


def _has_labels(sample: Sample, header: bool, warnings: list[str]) -> bool:
    if len(sample.used) < 2:
        return False
    corner, second = (sample.top[at] for at in sample.used[:2])
    first = sample.column(sample.used[0], with_top=not header)
    if first.is_text or (first.is_named and first.is_distinct) or (header and not corner):
        return True
    if header and (is_number(corner) or corner.rstrip("0123456789") == second.rstrip("0123456789")):
        return False
    if header and (is_number(second) or (role_of(corner) not in ("", "value") and len(corner) > 1)):
        return True
    values = Cells([row[at] for row in sample.body for at in sample.used[1:20]], sample.markers)
    if not header and _counts_values(sample):
        return False
    if _stands_out(first, values):
        warnings.append("The first field was taken for row labels. If it holds values, set row_labels=false.")
        return True
    if first.is_whole and first.is_distinct and len(first.texts) >= (4 if _rises(first) and header else 20):
        if header or len(set(values.present)) < len(first.texts):
            cause = "The first field could hold row labels or values."
            raise Doubt(cause, [{"row_labels": True}, {"row_labels": False}])
    elif first.is_whole and len(first.texts) > 2 and (_rises(first) or values.is_fractional):
        warnings.append(
            "The first field was read as values, though it differs from the others. "
            "If it holds labels, set row_labels=true."
        )
    return False


def _counts_values(sample: Sample) -> bool:
    """As in the Jester ratings, where 99 marks the rest."""
    rows, markers = [sample.top, *sample.body[:50]], sample.markers | {"99", "99.0", "99.00"}
    counts = (str(len(Cells(row[1:], markers).present)) for row in rows)
    return len({row[0] for row in rows}) > 3 and all(
        row[0].removesuffix(".0") == n for row, n in zip(rows, counts, strict=True)
    )


def _named_key(sample: Sample) -> int | None:
    """A field such as "state" that names the rows, in a grid that starts with line numbers or values."""
    if sample.column(sample.used[0]).is_text or role_of(sample.top[sample.used[0]]) == "row":
        return None
    if len(sample.used) > 3 and _numbers_lines(sample):
        name, ids = sample.top[sample.used[1]], sample.column(sample.used[1])
        is_key = role_of(name) == "row" or name.lower() in ("id", "year", "date")
        if is_key and ids.is_distinct and (ids.is_whole or ids.is_moment):
            return sample.used[1]
    named = (at for at in sample.used if role_of(sample.top[at]) in ("row", "label") and sample.top[at])
    return next((at for at in named if sample.column(at).is_text and sample.column(at).is_distinct), None)


def _numbers_lines(sample: Sample) -> bool:
    """Whether the first field could be the index that pandas and R write."""
    corner, first = sample.top[sample.used[0]], sample.column(sample.used[0])
    return corner in ("", "index", "Unnamed: 0") and first.is_whole and first.is_distinct


def _asides(sample: Sample, labels: tuple[int, ...]) -> list[int]:
    """The fields that are no columns. Beside plain numbers, a named one of ticks or percentages is none."""
    asides = {at for at in sample.used if at not in labels and _is_aside(sample, at)}
    kept = set(sample.used) - {*labels, *asides}
    if any(sample.column(at).present for at in kept - sample.spelled):
        asides |= {at for at in kept & sample.spelled if not sample.top[at][:1].isdigit()}
    return sorted(asides)


def _is_aside(sample: Sample, at: int) -> bool:
    """Line numbers, or a text about each row such as a country's code, as opposed to a bad value."""
    name, column = sample.top[at], sample.column(at)
    if at == sample.used[0] and (not name or _numbers_lines(sample)):
        return True
    if name[:1].isdigit() or not column.is_text or any(map(is_number, column.present)):
        return False
    return len(column.present) > 1 or role_of(name) != ""
