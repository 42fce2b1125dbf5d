"""Feeds, and similar columns."""

from asyncio import to_thread
from functools import partial
from typing import Annotated

from fastapi import Query, Request, Response

from app.api.routing import batcher_of, new_router, reply, service_of
from app.api.schemas.common import Name
from app.api.schemas.lists import Feed, FeedRequest, Similar, SimilarQuery

router = new_router("/v1/matrices/{name}", "lists")

_FEED_BATCHES = 2  # half of a feed's time is in kernels, which another batch's Python can run beside


@router.post("/feed", response_model=Feed)
async def show_feed(request: Request, name: Name, body: FeedRequest) -> Response:
    """What to show: the columns that a row or a visitor is likely both to pick and to like.

    To order given candidates by their predicted value alone, ask for `recommendations`.
    """
    service, query, choices = service_of(request), body.query(), body.choices()
    work = partial(service.lister.feeds, name, choices, body.detail)
    lane = service.predictor.lane("feed", name, choices, body.detail) if query.is_small else None
    return reply(await batcher_of(request).ask(lane, work, query, _FEED_BATCHES))


@router.get("/similar", response_model=Similar)
async def show_similar(request: Request, name: Name, query: Annotated[SimilarQuery, Query()]) -> Response:
    """More like this column: those that the same rows pick, or that have the same labels."""
    lister = service_of(request).lister
    return reply(await to_thread(lister.similar, name, query.column, query.n, query.labels))
