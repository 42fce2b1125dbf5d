"""The client's option types as flags, so that an option is declared only there."""

from collections.abc import Sequence
from inspect import Parameter
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from typer import Option

from snn_client import types

_PANELS = {
    types.Options: "The estimator",
    types.ReadingOptions: "Reading the file, where recognising it is not enough",
}


def flags_of(options: type) -> list[Parameter]:
    """A parameter for each key of a TypedDict of `Annotated[type, Help]`. One that is not given is None."""
    hints = get_type_hints(options, include_extras=True)
    panels = {
        name: title
        for group, title in _PANELS.items()
        if group.__annotations__.keys() <= hints.keys()
        for name in group.__annotations__
    }
    return [_flag(name, hint, panels.get(name)) for name, hint in hints.items()]


def _flag(name: str, hint: object, panel: str | None) -> Parameter:
    match get_args(hint):
        case (declared, types.Help(text, default)):
            kind, parsing = _as_typed(declared)
        case _:
            raise TypeError(f"Declare the option {name} as Annotated[its type, Help(...)].")
    spelling = [f"-{name}"] if len(name) == 1 else []
    option = Option(*spelling, help=text, show_default=default or False, rich_help_panel=panel, **parsing)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option])


def _as_typed(declared: Any) -> tuple[Any, dict[str, Any]]:
    """A type that Typer can read, which a union is not, and the `Option` arguments that go with it."""
    if get_origin(declared) not in (Union, UnionType):
        return declared, {}
    members = get_args(declared)
    if any(get_origin(member) is Sequence for member in members):
        return list[str], {}
    if str in members:
        return str, {}
    words = [word for member in members if get_origin(member) is Literal for word in get_args(member)]
    return object, {"parser": _count_or_word, "metavar": "|".join(["N", *words])}


def _count_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text
