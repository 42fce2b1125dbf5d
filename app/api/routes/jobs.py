"""Starting, following and cancelling jobs."""

from asyncio import to_thread
from typing import Annotated, Any

from fastapi import Body, Path, Query, Request, Response

from app.api.routing import FILES, download, location, new_router, reply, service_of
from app.api.schemas.common import Name
from app.api.schemas.jobs import (
    Completion,
    CompletionRequest,
    Evaluation,
    EvaluationRequest,
    FeedJobRequest,
    Feeds,
    Job,
)
from app.service import demo
from app.service.matrices.export import Format
from app.store.keys import NAME_PATTERN

router = new_router("/v1", "jobs")

_EXAMPLES: dict[str, Any] = {
    "Complete two rows": {"value": {"kind": "complete", "rows": [demo.ROW, demo.OTHER_ROW]}},
    "Complete everything": {"value": {"kind": "complete"}},
    "Every row's feed": {"value": {"kind": "feed", "n": 10}},
    "Evaluate": {"value": {"kind": "evaluate", "confidence": 0.9}},
}
_Order = Annotated[
    CompletionRequest | EvaluationRequest | FeedJobRequest,
    Body(discriminator="kind", openapi_examples=_EXAMPLES),
]
_JobId = Annotated[str, Path(pattern=NAME_PATTERN, description="From the answer that started the job.")]


@router.post("/matrices/{name}/jobs", status_code=202, response_model=Job)
async def start_job(request: Request, name: Name, body: _Order) -> Response:
    """The job sees the matrix as it is now, whatever is written later."""
    jobs = service_of(request).jobs
    if body.kind == "complete":
        job = await to_thread(jobs.complete, name, body.rows, body.columns, body.choices())
    elif body.kind == "feed":
        job = await to_thread(jobs.feed, name, body.rows, body.n, body.choices())
    else:
        job = await to_thread(jobs.evaluate, name, body.holdout, body.max_cells, body.seed, body.choices())
    return reply(job, 202, location(request, f"/v1/jobs/{job['id']}"))


@router.get("/jobs/{id}", response_model=Job)
async def describe_job(request: Request, id: _JobId) -> Response:
    return reply(await to_thread(service_of(request).jobs.describe, id))


@router.get("/jobs/{id}/result", response_model=Evaluation | Completion | Feeds, responses=FILES)
async def download_result(
    request: Request,
    id: _JobId,
    format: Annotated[Format | None, Query(description="Of cells or feeds: CSV, unless given.")] = None,
) -> Response:
    """Completed cells or feeds, streamed, or an evaluation's report as JSON."""
    form, result = await to_thread(service_of(request).jobs.result, id, format)
    return reply(result) if isinstance(result, dict) else download(result, id, form)


@router.delete("/jobs/{id}/result", status_code=204)
async def delete_result(request: Request, id: _JobId) -> Response:
    """Free the memory that an ended job's result holds, before it expires."""
    await to_thread(service_of(request).jobs.delete_result, id)
    return Response(status_code=204)


@router.delete("/jobs/{id}", response_model=Job)
async def cancel_job(request: Request, id: _JobId) -> Response:
    """A job that has already ended stays as it is."""
    return reply(await to_thread(service_of(request).jobs.cancel, id))
