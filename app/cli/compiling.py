"""The first start: compiling the kernels in several processes, which leave the machine code on disk."""

import fcntl
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from app.cli.terminal import progress_bar
from snn_core import warm
from snn_core.jit.decorators import compiled_count

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
# The compiler makes millions of objects. Collecting them, or freeing them at the end, is a waste of time.
_PROGRAM = "import gc, os; gc.disable(); from snn_core import warm; warm.{}(); os._exit(0)"


def compile_kernels(cores: int) -> None:
    """It returns at once if they are on disk."""
    if _are_compiled():
        return
    with _one_process_at_a_time():
        if _are_compiled():
            return
        logger.info("compiling the kernels, which only the first start does; it takes up to a minute")
        with progress_bar() as advance:
            for stage in warm.STAGES:
                for steps in [stage] if cores > 1 else zip(stage):
                    _run(steps, lambda: advance("Compiling", *compiled_count()))
            warm.warm_up()


def _are_compiled() -> bool:
    done, total = compiled_count()
    return done == total


@contextmanager
def _one_process_at_a_time() -> Iterator[None]:
    folder = os.open(Path(warm.__file__).parent, os.O_RDONLY)
    try:
        with suppress(OSError):  # not every file system can lock a folder
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)


def _run(steps: Iterable[Callable[[], None]], on_poll: Callable[[], None]) -> None:
    """A step that fails says why itself, and is left to `warm_up`."""
    with ExitStack() as stack:
        children = []
        for step in steps:
            command = [sys.executable, "-P", "-c", _PROGRAM.format(step.__name__)]
            # In a session of its own, so that Ctrl-C reaches only this process, which ends it quietly.
            children.append(stack.enter_context(subprocess.Popen(command, start_new_session=True)))
            stack.callback(children[-1].kill)
        while any(child.poll() is None for child in children):
            on_poll()
            time.sleep(_POLL_SECONDS)
