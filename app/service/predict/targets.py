"""From targets' ids to indices, and what to say of those that fail."""

from collections.abc import Sequence

import numpy as np

from app.errors import InvalidRequestError, NotFoundError, quoted
from app.service.snapshots.ids import UNKNOWN, Indices
from app.service.snapshots.snapshot import Snapshot

Target = tuple[str, str]

_NAMED_TERMS = 5


def unknown_id(name: str, side: str, unknown: str) -> NotFoundError:
    message = f"The matrix {name!r} has no {side} {quoted(unknown)}. Check the id, or write an entry for it."
    return NotFoundError(f"unknown_{side}", message)


def locate(snapshot: Snapshot, targets: Sequence[Target]) -> tuple[Indices, Indices, dict[int, str]]:
    """The targets' indices, and by position the status of each that has an unknown id."""
    rows = snapshot.find_rows([row for row, _ in targets])
    columns = snapshot.find_columns([column for _, column in targets])
    failures = {
        n: "unknown_row" if row == UNKNOWN else "unknown_column"
        for n, (row, column) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True))
        if UNKNOWN in (row, column)
    }
    return rows, columns, failures


def not_estimable(targets: Sequence[Target], failures: dict[int, str]) -> InvalidRequestError:
    positions = sorted(failures)
    named = [
        f"terms[{n}] ({quoted(targets[n][0])}, {quoted(targets[n][1])}): {failures[n]}" for n in positions
    ]
    message = (
        f"{len(positions)} of the terms cannot be estimated: {'; '.join(named[:_NAMED_TERMS])}"
        f"{'; …' if len(named) > _NAMED_TERMS else ''}. Leave them out."
    )
    terms = [
        {"index": n, "row": targets[n][0], "column": targets[n][1], "status": failures[n]} for n in positions
    ]
    return InvalidRequestError("not_estimable", message, terms=terms)


def chosen_ids(found: Indices, ids: list[str], side: str) -> Indices:
    """Without repeats, in the order given."""
    if unknown := [ids[n] for n in np.flatnonzero(found == UNKNOWN)]:
        named = ", ".join(map(quoted, unknown[:5])) + (", …" if len(unknown) > 5 else "")
        raise InvalidRequestError(f"unknown_{side}", f"The matrix has no {side} {named}. Check `{side}s`.")
    return found[np.sort(np.unique(found, return_index=True)[1])]
