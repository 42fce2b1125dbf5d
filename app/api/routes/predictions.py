"""Predictions, functionals, effects and recommendations."""

from asyncio import to_thread
from collections.abc import Iterable
from functools import partial
from typing import Annotated, Any

import orjson
from fastapi import Query, Request, Response

from app.api.routing import MEDIA_TYPES, Caller, batcher_of, new_router, reply, service_of
from app.api.schemas.answers import Batch, Functional, Recommendations, SinglePrediction
from app.api.schemas.common import Name, PanelName
from app.api.schemas.effects import Effects, EffectsRequest
from app.api.schemas.predictions import (
    BatchRequest,
    FunctionalRequest,
    PredictionQuery,
    RecommendationRequest,
)
from app.errors import InvalidRequestError
from app.service.predict.targets import unknown_id

router = new_router("/v1/matrices/{name}", "predictions")


@router.get("/prediction", response_model=SinglePrediction)
async def predict_one(request: Request, name: Name, query: Annotated[PredictionQuery, Query()]) -> Response:
    """One cell's estimate, its intervals and its anchors."""
    predictor, choices = service_of(request).predictor, query.choices()
    work = partial(predictor.predict_singles, name, choices, query.detail)
    lane = predictor.lane("prediction", name, choices, query.detail)
    answer = await batcher_of(request).ask(lane, work, (query.row, query.column))
    if answer["status"].startswith("unknown_"):
        side = answer["status"].removeprefix("unknown_")
        raise unknown_id(name, side, answer[side])
    return reply(answer)


@router.post("/predictions", response_model=Batch)
async def predict_many(request: Request, name: Name, body: BatchRequest) -> Response:
    """Each answer is what it would be alone. An unknown id gets a status, and never fails the rest."""
    service, caller = service_of(request), Caller(request)

    def answer() -> bytes:
        targets = [(target["row"], target["column"]) for target in body.targets]
        version, slices = service.predictor.predict(name, targets, body.choices(), body.detail)
        return _batch(version, caller.while_present(slices), service.settings.max_answer_bytes)

    return Response(await caller.waits_for(answer), media_type=MEDIA_TYPES["json"])


def _batch(version: int, slices: Iterable[list[Any]], limit: int) -> bytes:
    """Encoded a slice at a time, so that neither the GIL nor all the dictionaries are held for long."""
    pieces, size = [], 0
    for answers in slices:
        pieces.append(orjson.dumps(answers)[1:-1])
        if (size := size + len(pieces[-1])) > limit:
            message = f"The answer passes {limit} bytes. Ask for fewer targets, fewer crosses or less detail."
            raise InvalidRequestError("answer_too_large", message, limit=limit)
    return b'{"matrix_version":%d,"predictions":[%b]}' % (version, b",".join(pieces))


@router.post("/functionals", response_model=Functional)
async def estimate_functional(request: Request, name: Name, body: FunctionalRequest) -> Response:
    """A weighted sum of cells' means, such as an average or a contrast, allowing for shared anchors."""
    targets = [(term["row"], term["column"]) for term in body.terms]
    weights = [term["weight"] for term in body.terms]
    return reply(
        await to_thread(service_of(request).predictor.functional, name, targets, weights, body.choices())
    )


@router.post("/effects", response_model=Effects)
async def estimate_effects(request: Request, name: PanelName, body: EffectsRequest) -> Response:
    """A treatment's average effect on the treated cells, in all and by column, row and event time."""
    wish = body.confidence, body.rows, body.columns, body.placebo_rows
    return await to_thread(lambda: reply(service_of(request).predictor.effects(name, *wish)))


@router.post("/recommendations", response_model=Recommendations)
async def recommend(request: Request, name: Name, body: RecommendationRequest) -> Response:
    """The `n` columns with the highest predicted values that a row lacks: the order for given candidates.

    To choose what to show from all columns, ask for the `feed`. Only the global model's best `3n + 20` are
    predicted in full.
    """
    predictor = service_of(request).predictor
    wish = body.row, body.n, body.rank_by, body.candidates, body.exclude, body.min_entries
    return await to_thread(lambda: reply(predictor.recommend(name, *wish, body.choices(), body.detail)))
