"""Putting the routes and the middleware together."""

import asyncio
import gc
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware

from app.api import openapi, problems
from app.api.batcher import Batcher
from app.api.gate import Gate
from app.api.observer import Observer
from app.api.routes import columns, explorer, jobs, lists, matrices, operations, predictions
from app.service import Service
from app.store.connection import STORE_FAILURES

_PARSED_AT_ONCE = 2  # a large file takes several times its size in memory
_SPARE_THREADS = 8  # for the probes, which the limit on requests leaves out


def create_app(service: Service) -> FastAPI:
    app = FastAPIOffline(
        title="SNN service",
        version=version("snn-service"),
        description=openapi.INTRODUCTION,
        openapi_tags=openapi.TAGS,
        redoc_url=None,
        swagger_ui_parameters={"tryItOutEnabled": True, "defaultModelsExpandDepth": 0, "validatorUrl": None},
        redirect_slashes=False,
        lifespan=_lifespan,
    )
    app.state.service = service
    app.state.parsing = asyncio.Semaphore(_PARSED_AT_ONCE)
    # Routes are tried in turn, so the busiest come first. `include_router` would match each request twice.
    modules = predictions, lists, matrices, columns, jobs, operations
    app.router.routes[:0] = [route for module in modules for route in module.router.routes]
    explorer.install(app)
    problems.install(app)
    openapi.install(app)

    app.add_middleware(Gate, settings=service.settings)  # the last one added is the first to see a request
    if origins := service.settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Location", "Retry-After", "X-Request-ID"],
        )
    app.add_middleware(Observer)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    threads = ThreadPoolExecutor(service.settings.max_requests + _SPARE_THREADS, "request")
    asyncio.get_running_loop().set_default_executor(threads)
    app.state.batcher = Batcher(threads)
    tidying = asyncio.create_task(_tidy(service))
    yield
    tidying.cancel()


async def _tidy(service: Service) -> None:
    while True:
        await asyncio.sleep(service.settings.lease_seconds)
        gc.collect(1)  # it rarely runs by itself, and an error's traceback can hold a whole upload
        with suppress(*STORE_FAILURES):
            await asyncio.to_thread(service.snapshots.forget_replaced)
