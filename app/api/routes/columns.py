"""The columns' titles and labels, and which of them are hidden."""

from asyncio import to_thread
from typing import Annotated

from fastapi import Query, Request, Response

from app.api.bodies import spooled
from app.api.routing import BINARY, new_router, reply, service_of
from app.api.schemas.columns import ColumnChanges, Columns, ColumnsQuery, ColumnUpload, TableQuery
from app.api.schemas.common import Name, OwnName
from app.api.schemas.matrices import Description
from app.api.waiting import once_fitted

router = new_router("/v1/matrices/{name}/columns", "lists")


@router.put(
    "",
    response_model=ColumnUpload,
    openapi_extra={"requestBody": {"required": True, "content": {"application/octet-stream": BINARY}}},
)
async def upload_columns(request: Request, name: OwnName, query: Annotated[TableQuery, Query()]) -> Response:
    """Replace all titles, labels and `hidden` from a table, and refit. They outlast uploads of entries."""
    service = service_of(request)
    await to_thread(service.snapshots.manifest, name)  # before the file is sent in vain
    async with spooled(request, service.settings) as file, request.app.state.parsing:
        description, report = await to_thread(service.columns.upload, name, file, query.table_options())
    if query.wait:
        description = await once_fitted(request, description)
    return reply(description | {"import": report})


@router.patch("", response_model=Description)
async def write_columns(request: Request, name: Name, body: ColumnChanges) -> Response:
    """All or nothing, and seen by the next read. A field that is left out stays. New ids are created."""
    return reply(await to_thread(service_of(request).columns.change, name, body.columns))


@router.get("", response_model=Columns)
async def list_columns(request: Request, name: Name, query: Annotated[ColumnsQuery, Query()]) -> Response:
    """The columns that have entries, or have been described."""
    columns = service_of(request).columns
    return await to_thread(lambda: reply(columns.read(name, query.filter())))
