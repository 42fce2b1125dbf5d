"""What the commands that call a running service share: their flags, their output and their errors."""

import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from typer import Argument, Option

from app.cli.flags import as_flags
from app.cli.options import flags_of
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


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread a function's parameters `call` and `options` into flags, and turn a failure into one line.

    `options` is one of the client's option types, and holds only the flags that were given: the service
    knows the defaults, and refuses what does not apply.
    """
    own = dict(inspect.signature(function).parameters)
    call_flags = inspect.signature(own.pop("call").annotation).parameters.values()
    option_flags = flags_of(own.pop("options").annotation) if "options" in own else []

    @wraps(function)
    def run(**flags: Any) -> None:
        from snn_client import ServiceError

        flags["call"] = Call(**{p.name: flags.pop(p.name) for p in call_flags})
        if options := {p.name: flags.pop(p.name) for p in option_flags}:
            flags["options"] = {name: value for name, value in options.items() if value is not None}
        try:
            function(**flags)
        except BrokenPipeError:  # as after `| head`; Typer ends quietly
            raise
        except OSError as error:
            fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
        except (ServiceError, ValueError) as error:
            is_keyless = isinstance(error, ServiceError) and error.code == "unauthorized"
            fail("A valid key is needed. Set SNN_API_KEY to it." if is_keyless else as_flags(str(error)))

    spread = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own.values(), *option_flags, *call_flags)]
    run.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in spread}
    return run
