"""Compiling in several processes, which leave the machine code on disk."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

_POLL_SECONDS = 0.2
# The compiler makes millions of objects. Collecting them, or freeing them at the end, is a waste of time.
_PROGRAM = "import gc, os; gc.disable(); from {0.__module__} import {0.__name__} as step; step(); os._exit(0)"


@contextmanager
def alone(on_poll: Callable[[], object]) -> Iterator[None]:
    """One process compiles while the others wait, and then find the result on disk."""
    folder = os.open(Path(__file__).parent, os.O_RDONLY)
    try:
        while not _locked(folder):
            on_poll()
            time.sleep(_POLL_SECONDS)
        yield
    finally:
        os.close(folder)


def _locked(folder: int) -> bool:
    import fcntl  # Windows lacks it, and must still be able to import the library

    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)  # not every file system can lock a folder
    return True


def side_by_side(steps: Iterable[Callable[[], None]], on_poll: Callable[[], object]) -> None:
    """Run each in a process of its own. One that fails says why itself, and its kernels stay uncompiled."""
    with ExitStack() as stack:
        children = []
        for step in steps:
            command = [sys.executable, "-P", "-c", _PROGRAM.format(step)]
            # In a session of its own, so that Ctrl-C reaches only this process, which ends it quietly.
            children.append(stack.enter_context(subprocess.Popen(command, start_new_session=True)))
            stack.callback(children[-1].kill)
        while any(child.poll() is None for child in children):
            on_poll()
            time.sleep(_POLL_SECONDS)
