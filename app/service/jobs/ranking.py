"""An evaluation's scores of lists: how high the feed, and the most popular, put a row's held-out columns."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from app.service.jobs.plan import Plan
from app.service.snapshots.snapshot import Snapshot
from snn_core import FeedRequest

LENGTH = 10
_MOST_ROWS = 5000  # the standard error of a mean is then under 0.005
_LISTS, _MEASURES = ("feed", "popular"), ("ndcg", "recall")
_DISCOUNTS = 1 / np.log2(np.arange(LENGTH) + 2)


class Ranking:
    """A held-out entry is relevant if its value reaches `at_least`, or else the mean of the others."""

    def __init__(self, plan: Plan, snapshot: Snapshot) -> None:
        self._snapshot, self._options, matrix = snapshot, plan.options[0], snapshot.matrix
        least = self._options.at_least
        if least is None:
            values = matrix.entries()[2]
            least = float(values[0] if matrix.is_constant else values.mean())
        self.at_least = least
        rows, columns, values = (plan.arrays[name] for name in ("rows", "columns", "values"))
        places = np.flatnonzero((values >= least) & ~np.isin(columns, snapshot.unlisted))
        by_row = np.split(places, np.flatnonzero(np.diff(rows[places])) + 1) if len(places) else []
        kept = by_row[:: max(-(-len(by_row) // _MOST_ROWS), 1)]
        self._relevant = {int(own[0]): (int(rows[own[0]]), columns[own]) for own in kept}
        popular = np.argsort(-matrix.column_sizes, kind="stable")
        self._popular = popular[~np.isin(popular, snapshot.unlisted)]

    def scores(self, start: int, stop: int) -> dict[str, NDArray[np.float64]]:
        """For these held-out entries: a row's scores at the place of its first relevant one, and else NaN."""
        table = {
            f"{name}.{measure}": np.full(stop - start, np.nan) for name in _LISTS for measure in _MEASURES
        }
        for place in self._relevant.keys() & range(start, stop):
            row, relevant = self._relevant[place]
            own = self._snapshot.matrix.row(row)[0]
            popular = self._popular[: LENGTH + len(own)]
            lists: tuple[NDArray[Any], ...] = (
                self._snapshot.feeds([FeedRequest(row, LENGTH, predict=False)], self._options)[0].columns,
                popular[~np.isin(popular, own)][:LENGTH],
            )
            for name, listed in zip(_LISTS, lists, strict=True):
                hits = np.isin(listed, relevant)
                ideal = _DISCOUNTS[: len(relevant)].sum()
                table[f"{name}.ndcg"][place - start] = hits @ _DISCOUNTS[: len(hits)] / ideal
                table[f"{name}.recall"][place - start] = hits.sum() / len(relevant)
        return table


def report(table: pa.Table) -> dict[str, Any] | None:
    """None if no row was scored."""
    if (
        "feed.ndcg" not in table.column_names
        or not (scored := ~np.isnan(table["feed.ndcg"].to_numpy())).any()
    ):
        return None
    means = {
        name: {measure: float(table[f"{name}.{measure}"].to_numpy()[scored].mean()) for measure in _MEASURES}
        for name in _LISTS
    }
    at_least = float(table.schema.metadata[b"at_least"])
    return {"n": LENGTH, "rows": int(scored.sum()), "at_least": at_least, **means}
