"""Schemas that take their fields from the core's dataclasses, so that a field is declared once."""

import ast
import inspect
from collections.abc import Callable, Collection
from dataclasses import MISSING, fields
from itertools import pairwise
from typing import Any, TypeVar, cast, get_args

from pydantic import BaseModel, Field, create_model

from app.api.schemas.common import Output

Model = TypeVar("Model", bound=type[BaseModel])

_MIRRORS: dict[type, type[BaseModel]] = {}


def mirrors(source: type[Any], without: Collection[str] = ()) -> Callable[[Model], Model]:
    """Give a schema the fields of `source`, with their types, defaults and docstrings.

    A field that the schema declares itself keeps its own type, and its default factory and docstring if any.
    """

    def complete(schema: Model) -> Model:
        own, described = cast(type[BaseModel], schema).model_fields, _all_docstrings(source)
        made: dict[str, Any] = {}
        facts: dict[str, Any]
        for field in fields(source):
            if field.name in without or field.name.startswith("_"):
                continue
            kind, facts = _mirrored(field.type), {"description": described.get(field.name)}
            if field.default is not MISSING and not issubclass(schema, Output):  # an answer has them all
                facts["default"] = field.default
            if mine := own.get(field.name):
                given = {"description": mine.description, "default_factory": mine.default_factory}
                kind = mine.rebuild_annotation()
                facts |= {name: value for name, value in given.items() if value}
            made[field.name] = kind, Field(**facts)
        made |= {name: (info.annotation, info) for name, info in own.items() if name not in made}
        _MIRRORS[source] = create_model(
            schema.__name__, __base__=schema.__bases__, __doc__=schema.__doc__ or source.__doc__, **made
        )
        return cast(Model, _MIRRORS[source])

    return complete


def _mirrored(kind: Any) -> Any:
    """The type, with its schema in place of a dataclass that has been mirrored."""
    if kind in _MIRRORS:
        return _MIRRORS[kind]
    inner, *rest = get_args(kind) or [None]
    return _MIRRORS[inner] | None if inner in _MIRRORS and rest == [type(None)] else kind


def _all_docstrings(source: type[Any]) -> dict[str, str]:
    return {name: text for each in source.__mro__[-2::-1] for name, text in _docstrings(each).items()}


def _docstrings(source: type[Any]) -> dict[str, str]:
    """The string that follows each field, which Python itself does not keep."""
    body = cast(ast.ClassDef, ast.parse(inspect.getsource(source)).body[0]).body
    return {
        ast.unparse(field.target): inspect.cleandoc(ast.literal_eval(after.value))
        for field, after in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }
