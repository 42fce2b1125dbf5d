"""Uploading, listing, changing, exporting and deleting matrices."""

from asyncio import to_thread
from typing import Annotated

from fastapi import Header, Query, Request, Response

from app.api.bodies import spooled
from app.api.routing import BINARY, FILES, download, location, new_router, reply, service_of
from app.api.schemas.common import Name, OwnName
from app.api.schemas.matrices import Changes, Description, Export, Page, Pattern, Upload
from app.api.schemas.uploads import UploadQuery
from app.api.waiting import once_fitted
from app.errors import InvalidRequestError
from app.service.matrices.export import Format, export_entries
from app.service.matrices.heatmap import Order, observation_pattern
from app.service.snapshots.records import Erasure

router = new_router("/v1/matrices", "matrices")

_Side = Annotated[int, Query(ge=1, le=512, description="The most bins along this side of the grid.")]
_IfNoneMatch = Annotated[
    str, Header(alias="If-None-Match", description="`*` refuses to replace a matrix that exists.")
]


@router.put(
    "/{name}",
    response_model=Upload,
    response_description="Replaced.",
    responses={201: {"model": Upload, "description": "Created."}},
    openapi_extra={"requestBody": {"required": True, "content": {"application/octet-stream": BINARY}}},
)
async def upload_matrix(
    request: Request, name: OwnName, query: Annotated[UploadQuery, Query()], condition: _IfNoneMatch = ""
) -> Response:
    """Create or replace a matrix. The body is the file itself, in a format recognised from its bytes."""
    service, may_replace = service_of(request), condition != "*"  # no matrix has an ETag for others to match
    if not may_replace:
        await to_thread(service.store.matrices.check_free, name)  # before the file is sent in vain
    async with spooled(request, service.settings) as file, request.app.state.parsing:
        manifest, is_new, report = await to_thread(
            service.matrices.upload, name, file, query.read_options(), may_replace
        )
    description = await to_thread(service.matrices.description, manifest)
    if query.wait:
        description = await once_fitted(request, description)
    headers = location(request, f"{router.prefix}/{name}") if is_new else None
    return reply(description | {"import": report}, 201 if is_new else 200, headers)


@router.get("", response_model=Page)
async def list_matrices(
    request: Request,
    after: Annotated[str, Query(description="The `next` of the page before.")] = "",
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """In order of name."""
    matrices, following = await to_thread(service_of(request).matrices.page, after, limit)
    return reply({"matrices": matrices, "next": following})


@router.get("/{name}", response_model=Description)
async def describe_matrix(request: Request, name: Name) -> Response:
    return reply(await to_thread(service_of(request).matrices.describe, name))


@router.delete("/{name}", status_code=204)
async def delete_matrix(request: Request, name: OwnName) -> Response:
    """Its fit stops. Its jobs have their own copies, and go on."""
    await to_thread(service_of(request).matrices.delete, name)
    return Response(status_code=204)


@router.post("/{name}/fit", status_code=202, response_model=Description)
async def refit_matrix(request: Request, name: Name) -> Response:
    """Fit the global model now, also if the last fit failed. The old model serves until then."""
    description = await to_thread(service_of(request).matrices.refit, name)
    return reply(description, 202, location(request, f"{router.prefix}/{name}"))


@router.patch("/{name}/entries", response_model=Description)
async def write_entries(request: Request, name: Name, body: Changes) -> Response:
    """All or nothing, and seen by the next read on any replica. New ids are created."""
    changes = body.changes()
    return reply(await to_thread(service_of(request).matrices.write, name, changes))


@router.get("/{name}/entries", response_model=Export, responses=FILES)
async def export_matrix(
    request: Request,
    name: Name,
    format: Format = "json",
    row: Annotated[str | None, Query(description="Only this row's. An unknown row has none.")] = None,
    column: Annotated[str | None, Query(description="Only this column's.")] = None,
) -> Response:
    """One version's entries, streamed. Uploading them gives the same entries."""
    loaded = await to_thread(service_of(request).snapshots.load, name)
    return download(export_entries(loaded.snapshot, format, row, column), name, format)


@router.delete("/{name}/entries", response_model=Description)
async def erase_entries(
    request: Request,
    name: OwnName,
    row: Annotated[str | None, Query(description="The row to erase.")] = None,
    column: Annotated[str | None, Query(description="The column to erase, with its title.")] = None,
) -> Response:
    """Erase one row or one column, with its id. No later answer shows it."""
    if (row is None) == (column is None):
        raise InvalidRequestError("invalid_request", "Name what to erase, with either `row` or `column`.")
    erasure = Erasure("column", column or "") if row is None else Erasure("row", row)
    return reply(await to_thread(service_of(request).matrices.erase, name, erasure))


@router.get("/{name}/pattern", response_model=Pattern)
async def show_pattern(
    request: Request,
    name: Name,
    height: _Side = 100,
    width: _Side = 100,
    order: Annotated[
        Order, Query(description="`entries` puts the fullest rows and columns first.")
    ] = "stored",
) -> Response:
    """Where the matrix is observed. Neighbours share a bin where the grid is too small for one each."""
    snapshots = service_of(request).snapshots
    return await to_thread(lambda: reply(observation_pattern(snapshots.load(name), height, width, order)))
