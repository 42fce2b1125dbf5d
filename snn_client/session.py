"""Sending a request, and sending it again where that is safe."""

import os
import random
import time
from collections.abc import Callable, Mapping, Set
from email.utils import mktime_tz, parsedate_tz
from typing import IO, Any

import httpx

from snn_client import errors
from snn_client.encoding import as_json
from snn_client.files import Source
from snn_client.runtimes import Blocking, OnLoop

_DEFAULT_URL = "http://127.0.0.1:8000"
_FIRST_PAUSE, _LONGEST_PAUSE = 0.2, 30
_UPLOAD_SECONDS = 900  # beyond the timeout, as an upload is answered once it is read

# Outcomes after which the service has surely done nothing, and those after which it may have. A request
# that has timed out is in neither: the service may still be at it, and another would only add to its load.
_NOT_BEGUN = {408, 429, httpx.ConnectError, httpx.ConnectTimeout}
_IN_DOUBT = {502, 503, 504, httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError}
_REPEATABLE = _NOT_BEGUN | _IN_DOUBT


class Session:
    def __init__(
        self,
        runtime: type[OnLoop | Blocking],
        url: str | None,
        api_key: str | None,
        timeout: float | None,
        retries: int,
        options: Mapping[str, Any],
    ) -> None:
        self._timeout, self._retries = timeout, retries
        self._headers = _authorization(os.environ.get("SNN_API_KEY") if api_key is None else api_key)
        base = _checked(url or os.environ.get("SNN_URL") or _DEFAULT_URL)
        self.runtime = runtime(base_url=base, timeout=timeout, **options)

    async def ask(
        self,
        method: str,
        path: str,
        query: Mapping[str, Any] | None = None,
        body: Mapping[str, Any] | None = None,
        *,
        repeatable: bool = True,
    ) -> Any:
        """The JSON answer. A request is `repeatable` if sending it twice does what sending it once does."""
        content = None if body is None else as_json(body)
        headers = {} if body is None else {"Content-Type": "application/json"}
        request = self._request(method, path, query, headers, content=content)
        return _parsed(await self._send(lambda: request, _REPEATABLE if repeatable else _NOT_BEGUN))

    async def upload(self, path: str, query: Mapping[str, Any], source: Source, replace: bool = True) -> Any:
        headers = {"Content-Type": "application/octet-stream", "Content-Length": str(source.size)}
        headers |= {} if replace else {"If-None-Match": "*"}
        timeout = httpx.Timeout(self._timeout, read=self._timeout and self._timeout + _UPLOAD_SECONDS)

        def request() -> httpx.Request:
            content = self.runtime.body(source.pieces())
            return self._request("PUT", path, query, headers, content=content, timeout=timeout)

        # After a proxy's 504 the service is still reading the file. And a second try that may not replace
        # would find the matrix that the first has made.
        return _parsed(await self._send(request, _REPEATABLE - {504} if replace else _NOT_BEGUN))

    async def download(self, path: str, query: Mapping[str, Any], file: IO[bytes]) -> None:
        def request() -> httpx.Request:
            file.seek(0)
            file.truncate()
            return self._request("GET", path, query, {})

        response = await self._send(request, _REPEATABLE, file)
        if response.headers.get("content-type", "").startswith("text/html"):  # such as a page to log in on
            raise errors.foreign(response)

    def _request(
        self, method: str, path: str, query: Mapping[str, Any] | None, headers: dict[str, str], **rest: Any
    ) -> httpx.Request:
        given = {name: value for name, value in (query or {}).items() if value is not None}
        marks = self._headers | headers
        return self.runtime.http.build_request(method, path, params=given, headers=marks, **rest)

    async def _send(
        self, new_request: Callable[[], httpx.Request], harmless: Set[object], sink: IO[bytes] | None = None
    ) -> httpx.Response:
        """Sends it again after the outcomes in `harmless`."""
        tries = 0
        error: errors.ServiceError
        outcome: object
        while True:
            request, asked = new_request(), 0.0
            try:
                response = await self.runtime.exchange(request, sink)
            except httpx.RequestError as failure:
                error, outcome = errors.from_failure(failure, request), type(failure)
                error.__cause__ = failure
            else:
                if response.is_success:
                    return response
                error, outcome = errors.from_answer(response), response.status_code
                asked = _retry_after(response)
            if outcome not in harmless or tries >= self._retries or asked > _LONGEST_PAUSE:
                raise error
            backoff = min(_FIRST_PAUSE * 2**tries, _LONGEST_PAUSE)
            await self.runtime.sleep(asked + backoff * random.uniform(0.5, 1))  # so that callers spread out
            tries += 1


def _retry_after(response: httpx.Response) -> float:
    """The header holds seconds, or a date."""
    text = response.headers.get("retry-after", "")
    if date := parsedate_tz(text):
        return max(mktime_tz(date) - time.time(), 0)
    return float(text) if text.isdecimal() else 0


def _parsed(response: httpx.Response) -> Any:
    try:
        return None if response.status_code == httpx.codes.NO_CONTENT else response.json()
    except ValueError:
        raise errors.foreign(response) from None


def _checked(url: str) -> httpx.URL:
    try:
        parts = httpx.URL(url)
    except httpx.InvalidURL:
        parts = httpx.URL()
    if parts.scheme not in ("http", "https") or not parts.host or parts.query or (parts.port or 0) >= 2**16:
        raise ValueError(f"The service's URL should look like {_DEFAULT_URL}.")
    return parts


def _authorization(key: str | None) -> dict[str, Any]:
    if not (key := (key or "").strip()):
        return {}
    if not key.isprintable():  # httpx would refuse it too, but with the key in its message
        raise ValueError("The API key holds a line break or a control character. Copy it again.")
    return {"Authorization": f"Bearer {key}".encode()}
