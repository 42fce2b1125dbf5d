"""The two ways to wait: on an event loop, or by blocking. All else in the client is written once."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import aclosing, closing
from typing import IO, Any, TypeVar

import httpx

Result = TypeVar("Result")


class OnLoop:
    """Whatever touches the disk runs on another thread."""

    def __init__(self, **options: Any) -> None:
        self.http = httpx.AsyncClient(**options)

    async def exchange(self, request: httpx.Request, sink: IO[bytes] | None) -> httpx.Response:
        """The body of a success goes to `sink`, if there is one."""
        async with aclosing(await self.http.send(request, stream=True)) as response:
            if sink is None or not response.is_success:
                await response.aread()
            else:
                async for piece in response.aiter_bytes():
                    await self.call(sink.write, piece)
        return response

    async def body(self, pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
        while piece := await self.call(next, pieces, b""):
            yield piece

    async def call(self, work: Callable[..., Result], *arguments: object) -> Result:
        return await asyncio.to_thread(work, *arguments)

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def close(self) -> None:
        await self.http.aclose()


class Blocking:
    """The same methods. None of them ever suspends, so a coroutine that uses them needs no event loop."""

    def __init__(self, **options: Any) -> None:
        self.http = httpx.Client(**options)

    async def exchange(self, request: httpx.Request, sink: IO[bytes] | None) -> httpx.Response:
        with closing(self.http.send(request, stream=True)) as response:
            if sink is None or not response.is_success:
                response.read()
            else:
                sink.writelines(response.iter_bytes())
        return response

    def body(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        return pieces

    async def call(self, work: Callable[..., Result], *arguments: object) -> Result:
        return work(*arguments)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def close(self) -> None:
        self.http.close()
