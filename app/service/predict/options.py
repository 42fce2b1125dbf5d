"""A request's options, joined with those that come from the matrix and the settings."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from app.errors import InvalidRequestError
from app.service.snapshots.cache import Loaded
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from snn_core import Options

Choices = Mapping[str, Any]
"""The fields of `Options` that a request has set."""

SLOW_OPTIONS = "rank=cv, crosses=cv, or anchor_search=spectral or exact"

_options = lru_cache(256)(Options)  # checking them takes as long as a small prediction


def method_of(choices: Choices, snapshot: Snapshot) -> str:
    return str(choices.get("method", "panel" if snapshot.treated else Options.method))


def resolve(choices: Choices, loaded: Loaded, settings: Settings) -> Options:
    manifest, snapshot = loaded
    choices = {**choices, "method": method_of(choices, snapshot)}
    return _options(
        **choices,
        bounds=(manifest.min_value, manifest.max_value),
        max_neighbors=settings.max_neighbors,
        max_anchors=settings.max_anchors,
        periods=snapshot.periods if choices["method"] == "panel" else None,
    )


def method_warnings(snapshot: Snapshot, options: Options) -> tuple[str, ...]:
    """Those that come with this method on this matrix, whatever the cell."""
    return ("use_panel",) if options.method == "hybrid" and snapshot.is_panel else ()


def is_slow(choices: Choices) -> bool:
    """Whether a target costs tens of times what it does by default."""
    return (
        "cv" in (choices.get("rank"), choices.get("crosses"))
        or choices.get("anchor_search", "greedy") != "greedy"
    )


def scaled(count: int, options: Options, settings: Settings) -> int:
    """A number of targets that suits the default options, cut down if these are slow."""
    if not is_slow(vars(options)):
        return count
    return max(min(count, count * settings.max_slow_targets // settings.max_targets), 1)


def check_count(count: int, what: str, options: Options, settings: Settings) -> None:
    if count > (most := scaled(settings.max_targets, options, settings)):
        condition = f" with {SLOW_OPTIONS}" if is_slow(vars(options)) else ""
        message = f"A request has at most {most} {what}{condition}, not {count}. Ask for fewer at a time."
        raise InvalidRequestError("too_many_targets", message, limit=most)
