"""What is known of a matrix's columns besides their entries: titles, labels, and which are hidden."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from app.service.snapshots.ids import UNKNOWN, Axis, Indices

_BYTES_PER_COLUMN = 350  # a title, a few labels, and their places in a dictionary


class About(NamedTuple):
    title: str | None = None
    labels: tuple[str, ...] = ()
    hidden: bool = False

    def changed(self, fields: Mapping[str, Any]) -> "About":
        about = self._replace(**fields)
        return about._replace(labels=tuple(map(sys.intern, dict.fromkeys(about.labels))))


@dataclass(frozen=True, eq=False)
class Labels:
    """A 0/1 table of columns × `names`, which are sorted. A last, empty place stands for any other name."""

    names: Axis
    _table: scipy.sparse.csr_array

    @classmethod
    def of(cls, abouts: Mapping[int, About]) -> Self:
        listed = [label for about in abouts.values() for label in about.labels]
        names = Axis.of(sorted(set(listed)))
        columns = np.repeat(np.array(list(abouts), np.int32), [len(a.labels) for a in abouts.values()])
        cells = columns, names.find(listed).astype(np.int32)
        shape = columns.max(initial=-1) + 1, names.length + 1
        return cls(names, scipy.sparse.csr_array((np.ones(len(listed), np.float32), cells), shape))

    def table(self, width: int, names: Sequence[str] | None = None) -> scipy.sparse.csr_array:
        """For a matrix of `width` columns: all labels, or those of `names`, in that order."""
        chosen = self._table if names is None else self._table[:, self.names.find(names)]
        starts = np.pad(chosen.indptr, (0, width - chosen.shape[0]), "edge")
        return scipy.sparse.csr_array((chosen.data, chosen.indices, starts), (width, chosen.shape[1]))

    def commonest(self, count: int) -> list[str]:
        """Of those that more than one column has."""
        uses = np.bincount(self._table.indices)
        first = np.argsort(-uses, kind="stable")[:count]
        return self.names.name(first[uses[first] > 1])

    def with_any(self, names: Sequence[str]) -> Indices:
        """The columns that have one of these labels."""
        wanted = np.zeros(self._table.shape[1], np.float32)
        wanted[self.names.find(names)] = 1
        return np.flatnonzero(self._table @ wanted)

    def has_all(self, names: Sequence[str]) -> bool:
        return UNKNOWN not in self.names.find(names)


@dataclass(frozen=True, eq=False)
class ColumnInfo:
    abouts: Mapping[int, About] = field(default_factory=dict)
    """By the column's index."""
    labels: Labels = field(default_factory=lambda: Labels.of({}))
    described: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    hidden: Indices = field(default_factory=lambda: np.empty(0, np.int64))

    def about(self, index: int) -> About:
        return self.abouts.get(index, _NOTHING)

    def after(self, changes: Mapping[int, About | None]) -> "ColumnInfo":
        """With these columns described anew. None forgets one."""
        abouts = {**self.abouts}
        for index, about in changes.items():
            if about is None:
                abouts.pop(index, None)
            else:
                abouts[index] = about
        same_labels = all(self.about(k).labels == (about or _NOTHING).labels for k, about in changes.items())
        changed = np.array(list(changes), np.int64)

        def updated(members: Indices, joins: list[bool]) -> Indices:
            is_joining: NDArray[np.bool_] = np.array(joins, bool)
            return np.concatenate([members[~np.isin(members, changed)], changed[is_joining]])

        return ColumnInfo(
            abouts,
            self.labels if same_labels else Labels.of(abouts),
            updated(self.described, [about is not None for about in changes.values()]),
            updated(self.hidden, [about is not None and about.hidden for about in changes.values()]),
        )

    @property
    def nbytes(self) -> int:
        return _BYTES_PER_COLUMN * len(self.abouts)


_NOTHING = About()
NO_INFO = ColumnInfo()
