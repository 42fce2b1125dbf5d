"""Feeds, and similar columns."""

from asyncio import to_thread
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.routing import StrictRoute, reply, service_of
from app.api.schemas.common import Name
from app.api.schemas.lists import Feed, FeedRequest, Similar, SimilarQuery

router = APIRouter(prefix="/v1/matrices/{name}", tags=["lists"], route_class=StrictRoute)


@router.post("/feed", response_model=Feed)
async def show_feed(request: Request, name: Name, body: FeedRequest) -> Response:
    """What to show: the columns that a row or a visitor is likely both to pick and to like.

    To order given candidates by their predicted value alone, ask for `recommendations`.
    """
    lister = service_of(request).lister
    return await to_thread(lambda: reply(lister.feed(name, body.query(), body.choices(), body.detail)))


@router.get("/similar", response_model=Similar)
async def show_similar(request: Request, name: Name, query: Annotated[SimilarQuery, Query()]) -> Response:
    """More like this column: those that the same rows pick, or that have the same labels."""
    lister = service_of(request).lister
    return reply(await to_thread(lister.similar, name, query.column, query.n, query.labels))
