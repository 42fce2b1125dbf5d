"""The client for code that has no event loop."""

from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, cast

from snn_client.asynchronous import AsyncClient
from snn_client.runtimes import Blocking

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Calls(AsyncClient):
    _runtime = Blocking


def _blocking(
    method: Callable[Concatenate[AsyncClient, Arguments], Coroutine[Any, Any, Result]],
) -> Callable[Concatenate["Client", Arguments], Result]:
    @wraps(method)
    def run(self: "Client", /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            method(self._calls, *arguments, **keywords).send(None)
        except StopIteration as end:
            return cast(Result, end.value)
        raise AssertionError("a call has awaited something other than its runtime")

    return run


class Client:
    """The service's client. It takes the arguments of `AsyncClient`, and threads may share it."""

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float | None = 60,
        retries: int = 3,
        **http_options: Any,
    ) -> None:
        self._calls = _Calls(url, api_key=api_key, timeout=timeout, retries=retries, **http_options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    close = _blocking(AsyncClient.close)
    upload = _blocking(AsyncClient.upload)
    fit = _blocking(AsyncClient.fit)
    matrices = _blocking(AsyncClient.matrices)
    describe = _blocking(AsyncClient.describe)
    delete = _blocking(AsyncClient.delete)
    write = _blocking(AsyncClient.write)
    export = _blocking(AsyncClient.export)
    pattern = _blocking(AsyncClient.pattern)
    entries = _blocking(AsyncClient.entries)
    erase = _blocking(AsyncClient.erase)
    feed = _blocking(AsyncClient.feed)
    similar = _blocking(AsyncClient.similar)
    upload_columns = _blocking(AsyncClient.upload_columns)
    write_columns = _blocking(AsyncClient.write_columns)
    columns = _blocking(AsyncClient.columns)
    predict = _blocking(AsyncClient.predict)
    predict_many = _blocking(AsyncClient.predict_many)
    functional = _blocking(AsyncClient.functional)
    effects = _blocking(AsyncClient.effects)
    recommend = _blocking(AsyncClient.recommend)
    complete = _blocking(AsyncClient.complete)
    feeds = _blocking(AsyncClient.feeds)
    start_feeds = _blocking(AsyncClient.start_feeds)
    evaluate = _blocking(AsyncClient.evaluate)
    start_completion = _blocking(AsyncClient.start_completion)
    start_evaluation = _blocking(AsyncClient.start_evaluation)
    job = _blocking(AsyncClient.job)
    cancel = _blocking(AsyncClient.cancel)
    wait = _blocking(AsyncClient.wait)
    download = _blocking(AsyncClient.download)
    report = _blocking(AsyncClient.report)
    delete_result = _blocking(AsyncClient.delete_result)
