"""Probes and metrics."""

from asyncio import to_thread
from typing import Literal

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse
from fastapi.routing import APIRoute

from app import metrics
from app.api.routing import new_router, reply, service_of
from app.api.schemas.common import Output

router = new_router("", "operations", APIRoute)  # a probe may add a query of its own


class Health(Output):
    status: Literal["ok"]


@router.head("/health/live", include_in_schema=False)
@router.get("/health/live", response_model=Health)
async def check_alive() -> Response:
    """The process answers."""
    return reply({"status": "ok"})


@router.head("/health/ready", include_in_schema=False)
@router.get("/health/ready", response_model=Health)
async def check_ready(request: Request) -> Response:
    """The kernels are compiled, and Redis answers as a primary. It may be full, as reads go on then."""
    await to_thread(service_of(request).store.takes_writes)
    return reply({"status": "ok"})


@router.get("/metrics", response_class=PlainTextResponse)
async def show_metrics(request: Request) -> Response:
    """For Prometheus, summed over this server's processes."""
    store = service_of(request).store
    return Response(await to_thread(lambda: metrics.render(store.load())), media_type=metrics.MEDIA_TYPE)
