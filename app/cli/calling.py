"""What the commands that call a running service share: their flags, their output and their errors."""

import inspect
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from typer import Argument, Option

from app.cli.flags import as_flags
from app.cli.terminal import fail

if TYPE_CHECKING:
    from snn_client import Client

Answer = TypeVar("Answer")

Name = Annotated[str, Argument(help="The matrix's name.")]
Output = Annotated[Path, Option("--output", "-o", help="A .csv, .json or .parquet file.")]
FileFormat = Annotated[
    Literal["csv", "json", "parquet"] | None, Option("--format", help="If the file's ending does not say.")
]


@dataclass
class Call:
    url: Annotated[
        str | None,
        Option(
            help="The service's address, or SNN_URL. Its key is read from SNN_API_KEY.",
            show_default="http://127.0.0.1:8000",
        ),
    ] = None
    timeout: Annotated[float, Option(min=0.001, help="How many seconds the service may be silent.")] = 60
    as_json: Annotated[bool, Option("--json", help="Print the answer as JSON.")] = False

    def client(self) -> "Client":
        from snn_client import Client

        return Client(self.url, timeout=self.timeout)

    def show(self, answer: Answer, view: Callable[[Answer], None]) -> None:
        if self.as_json:
            print(json.dumps(answer, indent=2))  # ASCII only, so that no id can act on a terminal
        else:
            view(answer)


def given(*groups: Any, **flags: object) -> dict[str, Any]:
    """The flags that were set. The service knows the defaults, and refuses what does not apply."""
    for group in groups:
        flags |= asdict(group)
    return {name: value for name, value in flags.items() if value is not None}


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread each dataclass among the parameters into flags, and turn a failure into one line."""
    own = inspect.signature(function).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(function)
    def run(**flags: Any) -> None:
        from snn_client import ServiceError

        for name, group in groups.items():
            flags[name] = group(**{member: flags.pop(member) for member in members[name]})
        try:
            function(**flags)
        except BrokenPipeError:  # as after `| head`; Typer ends quietly
            raise
        except OSError as error:
            fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
        except (ServiceError, ValueError) as error:
            is_keyless = isinstance(error, ServiceError) and error.code == "unauthorized"
            fail("A valid key is needed. Set SNN_API_KEY to it." if is_keyless else as_flags(str(error)))

    spread = [p for name, p in own.items() if name not in groups]
    spread += [p for group in members.values() for p in group.values()]
    spread = [p.replace(kind=p.KEYWORD_ONLY) for p in spread]
    run.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in spread}
    return run
