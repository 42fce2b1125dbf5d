"""Types that many routes use."""

from typing import Annotated, Any

from fastapi import Path
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    WrapValidator,
)

from app.ingest import MAX_MAGNITUDE
from app.service import demo
from app.store.keys import NAME_PATTERN

STRICT = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Input(BaseModel):
    model_config = STRICT


class Output(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


def _spelled(value: object) -> object:
    if type(value) is str:
        return value
    if type(value) is int:
        return str(value)
    raise ValueError("An id should be a string or an integer")


def saying(message: str) -> WrapValidator:
    """One plain message, where pydantic would list each member of a union or spell out 60 digits."""

    def validate(value: object, inner: Any) -> object:
        try:
            return inner(value)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(validate)


def example(value: object) -> dict[str, Any]:
    """What Swagger UI fills a parameter in with."""
    return {"example": {"value": value}}


Id = Annotated[str, BeforeValidator(_spelled), WithJsonSchema({"type": ["string", "integer"]})]
Ids = Annotated[list[Id], Field(fail_fast=True)]
Number = Annotated[
    float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE), saying(f"Should be a number within ±{MAX_MAGNITUDE:g}")
]

_NAME = "Up to 128 letters, digits, `_`, `.` or `-`, starting with a letter or a digit."
Name = Annotated[str, Path(pattern=NAME_PATTERN, description=_NAME, openapi_examples=example(demo.NAME))]
PanelName = Annotated[
    str, Path(pattern=NAME_PATTERN, description=_NAME, openapi_examples=example(demo.PANEL))
]
# Trying out an upload or a deletion should leave the demo alone.
OwnName = Annotated[str, Path(pattern=NAME_PATTERN, description=_NAME, openapi_examples=example("ratings"))]


class Problem(BaseModel):
    """An error, after RFC 9457. Some codes add members, such as `errors`, `terms` or `limit`."""

    model_config = ConfigDict(extra="allow", use_attribute_docstrings=True)

    type: str
    title: str
    status: int
    code: str
    """Stable, for programs to tell errors apart."""
    detail: str
    """The cause and the fix."""
