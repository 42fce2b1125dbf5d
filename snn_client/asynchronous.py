"""Every call of the client. `Client` runs these same coroutines without an event loop."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import closing, suppress
from functools import partial
from typing import Any, Self, SupportsFloat, Unpack, cast

from snn_client import types
from snn_client.batches import predict_in_parts
from snn_client.encoding import Id, cell, cells, ids, job_path, line, matrix_path, picks, spelled
from snn_client.errors import JobError, NotFoundError, ServiceError, naming_job
from snn_client.files import Format, Place, Source, format_for, replacing
from snn_client.runtimes import Blocking, OnLoop
from snn_client.session import Session

_JobProgress = Callable[[types.Job], object]
_FitProgress = Callable[[float], object]
_FIRST_POLL, _LONGEST_POLL = 0.02, 1


class AsyncClient:
    """The service's client, for asyncio.

    `url` and `api_key` default to SNN_URL and SNN_API_KEY. `timeout` is the longest silence within a
    request, in seconds. `http_options`, such as `verify`, go to httpx.
    """

    _runtime: type[OnLoop | Blocking] = OnLoop

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float | None = 60,
        retries: int = 3,
        **http_options: Any,
    ) -> None:
        self._session = Session(self._runtime, url, api_key, timeout, retries, http_options)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._session.runtime.close()

    # Matrices

    async def upload(
        self,
        name: str,
        data: object,
        *,
        progress: Callable[[int, int], object] | None = None,
        fit_progress: _FitProgress | None = None,
        **options: Unpack[types.UploadOptions],
    ) -> types.Upload:
        """Create or replace a matrix from a path, bytes, a DataFrame, a NumPy array or a sparse array.

        `progress` is given the bytes sent so far, and their total, and `fit_progress` the share of the
        fit that is done. The fit is waited for by polling, so no proxy has to hold a request open for it.
        """
        path, query = matrix_path(name), {**options, "wait": False, "replace": None}
        with closing(await self._session.runtime.call(Source, data, progress)) as source:
            answer = await self._session.upload(path, query, source, options.get("replace") is not False)
        if options.get("wait") is not False:
            answer |= await self._see_fit(answer, fit_progress)
        return cast(types.Upload, answer)

    async def fit(
        self, name: str, *, wait: bool = True, progress: _FitProgress | None = None
    ) -> types.Description:
        """Fit the global model now. `state` and `notice` tell if that failed, or if no worker runs."""
        asked = await self._session.ask("POST", f"{matrix_path(name)}/fit")
        return await self._see_fit(asked, progress) if wait else cast(types.Description, asked)

    async def matrices(self) -> list[types.Description]:
        """All of them, in order of name."""
        found, after = [], ""
        while after is not None:
            page = await self._session.ask("GET", "/v1/matrices", {"after": after})
            found += page["matrices"]
            after = page["next"]
        return found

    async def describe(self, name: str) -> types.Description:
        return cast(types.Description, await self._session.ask("GET", matrix_path(name)))

    async def delete(self, name: str) -> None:
        await self._session.ask("DELETE", matrix_path(name), repeatable=False)  # a second would get 404

    async def write(
        self, name: str, entries: Iterable[tuple[Id, Id, SupportsFloat | None]], *, treated: bool = False
    ) -> types.Description:
        """Store all of the (row, column, value) entries, or none. A value of None deletes.

        The cells become treated, or untreated, whatever they were.
        """
        mark = {"treated": True} if treated else {}
        body = {"entries": [entry | mark for entry in cells(entries, "value")]}
        path = f"{matrix_path(name)}/entries"
        return cast(types.Description, await self._session.ask("PATCH", path, body=body))

    async def export(self, name: str, path: Place, *, format: Format | None = None) -> None:
        """Save the entries, in the format that the path ends with unless one is given."""
        await self._save(f"{matrix_path(name)}/entries", path, format)

    async def entries(
        self, name: str, *, row: Id | None = None, column: Id | None = None
    ) -> list[types.StoredEntry]:
        """Those of one row or column, or all. An unknown id has none."""
        answer = await self._session.ask("GET", f"{matrix_path(name)}/entries", line(row, column))
        return cast(list[types.StoredEntry], answer["entries"])

    async def erase(self, name: str, *, row: Id | None = None, column: Id | None = None) -> types.Description:
        """Erase one row or one column, with its id."""
        path, query = f"{matrix_path(name)}/entries", line(row, column)
        return cast(types.Description, await self._session.ask("DELETE", path, query, repeatable=False))

    async def pattern(self, name: str, **options: Unpack[types.PatternOptions]) -> types.Pattern:
        """Where the matrix is observed, as a grid of bins."""
        return cast(types.Pattern, await self._session.ask("GET", f"{matrix_path(name)}/pattern", options))

    # Lists

    async def feed(
        self,
        name: str,
        row: Id | None = None,
        *,
        entries: Mapping[Any, SupportsFloat | None] | Iterable[Id] = (),
        candidates: Iterable[Id] | None = None,
        exclude: Iterable[Id] | None = None,
        labels: Iterable[Id] | None = None,
        **options: Unpack[types.FeedOptions],
    ) -> types.Feed:
        """What to show: the columns that a row, or a visitor, is likely both to pick and to like.

        `entries` maps columns to their values, or lists clicked columns. They are never stored.
        """
        body = {"entries": picks(entries), **line(row, None), **options}
        body |= {"candidates": ids(candidates), "exclude": ids(exclude), "labels": ids(labels)}
        return cast(types.Feed, await self._session.ask("POST", f"{matrix_path(name)}/feed", body=body))

    async def similar(
        self, name: str, column: Id, *, n: int | None = None, labels: Iterable[Id] | None = None
    ) -> types.Similar:
        """More like this column, most alike first."""
        query = {"column": spelled(column), "n": n, "labels": ids(labels)}
        return cast(types.Similar, await self._session.ask("GET", f"{matrix_path(name)}/similar", query))

    async def upload_columns(
        self,
        name: str,
        data: object,
        *,
        fit_progress: _FitProgress | None = None,
        **options: Unpack[types.TableOptions],
    ) -> types.Upload:
        """Replace the columns' titles, labels and `hidden` from a path, bytes or a DataFrame."""
        path, query = f"{matrix_path(name)}/columns", {**options, "wait": False}
        with closing(await self._session.runtime.call(Source, data, None)) as source:
            answer = await self._session.upload(path, query, source)
        if options.get("wait") is not False:
            answer |= await self._see_fit(answer, fit_progress)
        return cast(types.Upload, answer)

    async def write_columns(self, name: str, changes: Mapping[Any, types.ColumnChange]) -> types.Description:
        """Set the given fields of the columns that are the keys: of all of them, or of none."""
        body = {"columns": [{"column": spelled(column), **fields} for column, fields in changes.items()]}
        path = f"{matrix_path(name)}/columns"
        return cast(types.Description, await self._session.ask("PATCH", path, body=body))

    async def columns(
        self,
        name: str,
        columns: Iterable[Id] | None = None,
        *,
        labels: Iterable[Id] | None = None,
        **options: Unpack[types.ColumnOptions],
    ) -> types.Columns:
        """The titles, labels and sizes of these columns, or of all."""
        query = {"column": ids(columns), "labels": ids(labels), **options}
        return cast(types.Columns, await self._session.ask("GET", f"{matrix_path(name)}/columns", query))

    # Predictions

    async def predict(
        self, name: str, row: Id, column: Id, **options: Unpack[types.PredictionOptions]
    ) -> types.SinglePrediction:
        """One cell's estimate, intervals and anchors. An unknown id raises `NotFoundError`."""
        path, query = f"{matrix_path(name)}/prediction", cell(row, column, **options)
        return cast(types.SinglePrediction, await self._session.ask("GET", path, query))

    async def predict_many(
        self,
        name: str,
        targets: Iterable[tuple[Id, Id]],
        *,
        same_version: bool = True,
        **options: Unpack[types.PredictionOptions],
    ) -> types.Batch:
        """Any number of (row, column) targets, in order. An unknown id gets a status.

        A write between the parts of a large batch raises `ConflictError`, unless `same_version` is off.
        """
        return await predict_in_parts(self._session, name, cells(targets), options, same_version)

    async def functional(
        self, name: str, terms: Iterable[tuple[Id, Id, SupportsFloat]], **options: Unpack[types.Options]
    ) -> types.Functional:
        """The weighted sum of the means of the (row, column, weight) terms, with its interval."""
        body = {"terms": cells(terms, "weight"), **options}
        path = f"{matrix_path(name)}/functionals"
        return cast(types.Functional, await self._session.ask("POST", path, body=body))

    async def effects(
        self,
        name: str,
        *,
        rows: Iterable[Id] | None = None,
        columns: Iterable[Id] | None = None,
        **options: Unpack[types.EffectsOptions],
    ) -> types.Effects:
        """A treatment's average effect on the treated cells, or on those in these rows and columns."""
        body = {"rows": ids(rows), "columns": ids(columns), **options}
        return cast(types.Effects, await self._session.ask("POST", f"{matrix_path(name)}/effects", body=body))

    async def recommend(
        self,
        name: str,
        row: Id,
        *,
        candidates: Iterable[Id] | None = None,
        exclude: Iterable[Id] | None = None,
        **options: Unpack[types.RecommendationOptions],
    ) -> types.Recommendations:
        """The `n` columns with the highest predicted values that the row lacks. See also `feed`."""
        body = {"row": spelled(row), "candidates": ids(candidates), "exclude": ids(exclude), **options}
        path = f"{matrix_path(name)}/recommendations"
        return cast(types.Recommendations, await self._session.ask("POST", path, body=body))

    # Jobs, from start to end

    async def complete(
        self,
        name: str,
        path: Place,
        *,
        rows: Iterable[Id] | None = None,
        columns: Iterable[Id] | None = None,
        format: Format | None = None,
        progress: _JobProgress | None = None,
        **options: Unpack[types.Options],
    ) -> types.Job:
        """Predict every missing cell where `rows` meet `columns`, and save the result."""
        start = partial(self.start_completion, name, rows=rows, columns=columns, **options)
        return await self._run_to_file(start, path, format, progress)

    async def feeds(
        self,
        name: str,
        path: Place,
        *,
        rows: Iterable[Id] | None = None,
        format: Format | None = None,
        progress: _JobProgress | None = None,
        **options: Unpack[types.FeedJobOptions],
    ) -> types.Job:
        """Save the feed of every row, or of `rows`."""
        start = partial(self.start_feeds, name, rows=rows, **options)
        return await self._run_to_file(start, path, format, progress)

    async def evaluate(
        self, name: str, *, progress: _JobProgress | None = None, **options: Unpack[types.EvaluationOptions]
    ) -> types.Evaluation:
        """Score the methods on held-out entries."""
        job = await self.start_evaluation(name, **options)
        await self._see_through(job["id"], progress)
        with naming_job(job["id"]):
            return await self.report(job["id"])

    # Jobs, a step at a time

    async def start_completion(
        self,
        name: str,
        *,
        rows: Iterable[Id] | None = None,
        columns: Iterable[Id] | None = None,
        **options: Unpack[types.Options],
    ) -> types.Job:
        return await self._start(name, kind="complete", rows=ids(rows), columns=ids(columns), **options)

    async def start_feeds(
        self, name: str, *, rows: Iterable[Id] | None = None, **options: Unpack[types.FeedJobOptions]
    ) -> types.Job:
        return await self._start(name, kind="feed", rows=ids(rows), **options)

    async def start_evaluation(self, name: str, **options: Unpack[types.EvaluationOptions]) -> types.Job:
        return await self._start(name, kind="evaluate", **options)

    async def job(self, job_id: str) -> types.Job:
        return cast(types.Job, await self._session.ask("GET", job_path(job_id)))

    async def cancel(self, job_id: str) -> types.Job:
        """A job that has ended stays as it is."""
        return cast(types.Job, await self._session.ask("DELETE", job_path(job_id)))

    async def wait(
        self, job_id: str, *, timeout: float | None = None, progress: _JobProgress | None = None
    ) -> types.Job:
        """The job, once it has succeeded. Raises `JobError` if it ends otherwise, or `TimeoutError`."""
        start = time.monotonic()
        while True:
            job = await self.job(job_id)
            state, waited = job["state"], time.monotonic() - start
            if progress:
                progress(job)
            if state == "succeeded":
                return job
            if state in ("failed", "cancelled"):
                ending = f"failed: {job['error']}" if state == "failed" else "was cancelled."
                raise JobError(f"The job {job_id} {ending}", f"job_{state}", facts={"job": job})
            if timeout is not None and waited >= timeout:
                raise TimeoutError(f"The job {job_id} is still {state}. {job['notice'] or ''}".strip())
            await self._session.runtime.sleep(_pause(waited))

    async def download(self, job_id: str, path: Place, *, format: Format | None = None) -> None:
        """Save a job's result, in the format that the path ends with unless one is given."""
        await self._save(f"{job_path(job_id)}/result", path, format)

    async def report(self, job_id: str) -> types.Evaluation:
        """An evaluation's result."""
        path = f"{job_path(job_id)}/result"
        return cast(types.Evaluation, await self._session.ask("GET", path, {"format": "json"}))

    async def delete_result(self, job_id: str) -> None:
        """Free the memory that an ended job's result holds, before it expires."""
        await self._session.ask("DELETE", f"{job_path(job_id)}/result")

    async def _see_fit(self, first: types.Description, progress: _FitProgress | None) -> types.Description:
        """Poll until the fit that was due at `first` has ended, or its matrix is replaced or deleted."""
        latest, start = first, time.monotonic()
        while _is_fitting(first, latest):
            if progress:
                progress(latest.get("fit_progress") or 0.0)
            await self._session.runtime.sleep(_pause(time.monotonic() - start))
            try:
                latest = await self.describe(first["name"])
            except NotFoundError:
                return first
            if latest.get("upload_id") != first.get("upload_id"):
                return first
        if progress and latest is not first and latest["state"] == "ready":
            progress(1.0)
        return latest

    async def _start(self, name: str, **body: object) -> types.Job:
        path = f"{matrix_path(name)}/jobs"
        return cast(types.Job, await self._session.ask("POST", path, body=body, repeatable=False))

    async def _run_to_file(
        self,
        start: Callable[[], Awaitable[types.Job]],
        path: Place,
        format: Format | None,
        progress: _JobProgress | None,
    ) -> types.Job:
        query = {"format": format_for(path, format)}
        with replacing(path) as file:  # first, so that a wrong path shows before the work is done
            job = await self._see_through((await start())["id"], progress)
            with naming_job(job["id"]):
                await self._session.download(f"{job_path(job['id'])}/result", query, file)
        return job

    async def _see_through(self, job_id: str, progress: _JobProgress | None) -> types.Job:
        try:
            with naming_job(job_id):
                return await self.wait(job_id, progress=progress)
        except (KeyboardInterrupt, asyncio.CancelledError):  # nobody is left to take the result
            with suppress(ServiceError):
                await self.cancel(job_id)
            raise

    async def _save(self, route: str, path: Place, format: Format | None) -> None:
        query = {"format": format_for(path, format)}
        with replacing(path) as file:
            await self._session.download(route, query, file)


def _is_fitting(first: types.Description, latest: types.Description) -> bool:
    """Under a stream of writes the next fit may be due at once, so a model of `first` also ends the wait."""
    model = latest["model_version"] or 0
    has_new_model = model >= first["version"] and model != first["model_version"]
    return latest["state"] == "fitting" or (latest.get("fit_progress") is not None and not has_new_model)


def _pause(waited: float) -> float:
    return min(_FIRST_POLL + waited / 10, _LONGEST_POLL)
