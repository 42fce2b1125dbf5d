"""Whether a grid's labels, once found, are plausible."""

from app.ingest.errors import listed
from app.ingest.guess.doubts import Doubt, Way, reference
from app.ingest.guess.sample import Sample
from app.ingest.model import MAX_JOINED_FIELDS


def field_notes(kept: list[str], ignored: list[str]) -> list[str]:
    ignored = [name or "(unnamed)" for name in ignored]
    notes = [f"Left out the fields that hold no values: {listed(ignored)}."] if ignored else []
    words = [name for name in kept if not name[:1].isdigit()]
    if 0 < 3 * len(words) <= len(kept):
        notes.append(
            f"Read {listed(words)} as values, beside the numbered columns. "
            "Remove any field that only describes its row."
        )
    return notes


def check_labels(sample: Sample, labels: tuple[int, ...], names: list[str], fields: list[int]) -> None:
    """Labels that repeat would merge rows, or columns."""
    if len(labels) == 1 and repeat(sample.column(labels[0]).texts):
        texts = [at for at in sample.used if sample.column(at).is_text][:MAX_JOINED_FIELDS]
        keys = [(at,) for at in texts] + [tuple(texts[:count]) for count in range(2, len(texts) + 1)]
        key = next((key for key in keys if not sample.repeats(*key)), None)
        ways: list[Way] = [{"row_field": tuple(reference(at, names) for at in key)}] if key else []
        raise Doubt(
            f"The table looks like a grid, but the row labels in {listed([names[labels[0]]])} repeat.",
            [*(ways or [{"layout": "long"}]), {"layout": "wide", "duplicates": "mean"}],
        )
    if repeat(columns := [names[at] for at in fields]):
        raise Doubt(
            f"The table looks like a grid, but its column labels repeat ({listed(columns)}). "
            "Keep one variable's columns, or merge them.",
            [{"layout": "wide", "duplicates": "mean"}],
        )


def repeat(texts: list[str]) -> bool:
    labels = [text for text in texts if text]
    return len(set(labels)) < 0.8 * len(labels)
