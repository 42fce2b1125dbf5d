"""Child processes that are restarted when they die, and never outlive their parent."""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Self

logger = logging.getLogger(__name__)

SNN = [sys.executable, "-P", "-m", "snn_command"]  # -P keeps the current folder's modules off the path

# The shell becomes the command, and leaves behind a watcher on a pipe that only the parent holds.
# The pipe closes however the parent ends, `kill -9` included, and the watcher then stops the command.
# A background job loses its standard input, so the watcher gets the pipe as its standard error.
_LIFELINE = '{ (read _ <&2; kill -TERM 0) >/dev/null & } 2<&0; exec "$@" </dev/null'
_RESTART_SECONDS = 1


class Child:
    """Runs a command for the length of a `with` block. `command` gives it anew for each start.

    It has a process group of its own, so Ctrl-C reaches only the parent, which can then finish its
    requests before it stops what they depend on.
    """

    def __init__(
        self,
        name: str,
        command: Callable[[], Sequence[str]],
        *,
        patience: float,
        keep: Sequence[int] = (),
        variables: Mapping[str, str] | None = None,
    ) -> None:
        """`patience` is the time it gets to stop by itself; it inherits the file descriptors in `keep`."""
        self._name, self._command, self._patience, self._keep = name, command, patience, keep
        self._environment = {**os.environ, **(variables or {})}
        self._stopping = threading.Event()
        self._supervisor = threading.Thread(target=self._supervise, daemon=True)
        self.restarts = 0

    def __enter__(self) -> Self:
        self._start()
        self._supervisor.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.ask_to_stop()
        self._reap()

    @property
    def pid(self) -> int:
        return self._process.pid

    def ask_to_stop(self) -> None:
        self._stopping.set()
        self._supervisor.join()
        self._cut_lifeline()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            ["/bin/sh", "-c", _LIFELINE, self._name, *self._command()],
            stdin=subprocess.PIPE,
            env=self._environment,
            pass_fds=self._keep,
            process_group=0,
        )

    def _cut_lifeline(self) -> None:
        if self._process.stdin:
            self._process.stdin.close()

    def _reap(self) -> None:
        try:
            self._process.wait(self._patience)
        except subprocess.TimeoutExpired:
            logger.warning("child did not stop, and is killed", extra={"child": self._name})
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()

    def _supervise(self) -> None:
        while not self._stopping.wait(_RESTART_SECONDS):
            if (status := self._process.poll()) is not None:
                logger.error("child ended, and is restarted", extra={"child": self._name, "status": status})
                self.restarts += 1
                self._cut_lifeline()
                self._start()
