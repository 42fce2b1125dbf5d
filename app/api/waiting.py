"""Holding a request until its fit is done."""

import asyncio
import time
from typing import Any

from fastapi import Request

from app.api.routing import service_of

_LONGEST_PAUSE = 0.1


async def once_fitted(request: Request, stored: dict[str, Any]) -> dict[str, Any]:
    """Wait while a worker is at the fit of the version `stored` describes, and somebody is there to hear."""
    service, start = service_of(request), time.monotonic()
    while found := await asyncio.to_thread(service.matrices.follow_fit, stored):
        is_coming = found["state"] == "fitting" or found["fit_progress"] is not None
        waited = time.monotonic() - start
        if (
            not is_coming
            or (found["model_version"] or 0) >= stored["version"]
            or waited > service.settings.fit_wait_seconds
            or service.stopping.is_set()
            or await request.is_disconnected()
        ):
            return found
        await asyncio.sleep(min(0.01 + waited / 10, _LONGEST_PAUSE))
    return stored
