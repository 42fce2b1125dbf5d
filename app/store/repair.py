"""Damage in the embedded server's append-only files.

A crash or a power cut can tear only the last write, which was never acknowledged, so such a tail is trimmed.
Damage before a later write is left to the operator, as cutting there loses what was acknowledged.
"""

import logging
import mmap
import os
import re
import shlex
import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

from app.errors import StartupError
from app.store.folder import DATA

logger = logging.getLogger(__name__)

_COPIES = "snn-damaged"
_MANIFEST = "appendonly.aof.manifest"
_COMMIT = b"\r\n$4\r\nEXEC\r\n"  # every change to a matrix is a transaction, which ends with this


def trim_damage(folder: Path, binary: Path, *, anywhere: bool = False) -> int:
    """Cut the log at its first damage, after copying it; returns the bytes cut. Hold the locks first."""
    logs = _listed(folder / DATA, "incr.aof", "i")
    for position, log in enumerate(logs):
        found = re.search(rb", ok_up_to=(\d+),", _check("valkey-check-aof", binary, log).stdout)
        if found is None or (sound := int(found[1])) == log.stat().st_size:
            continue
        cuts = {log: sound} | {later: 0 for later in logs[position + 1 :] if later.stat().st_size}
        if not anywhere and any(_has_commit(file, start) for file, start in cuts.items()):
            command = shlex.join(["snn", "repair", "--data-dir", str(folder)])
            raise StartupError(
                f"{log} is damaged after byte {sound}, and later writes follow. Restore a backup, or keep a "
                f"copy and drop all writes from there on with: {command}"
            )
        return sum(_cut(folder, file, size) for file, size in reversed(cuts.items()))
    return 0


def check_snapshot(folder: Path, binary: Path) -> None:
    """Refuse what no cut can mend: damage in the snapshot that the log starts from."""
    data = folder / DATA
    for snapshot in _listed(data, "base.rdb", "b"):
        if _check("valkey-check-rdb", binary, snapshot).returncode:
            aside = shlex.join(["mv", str(data), f"{data}-damaged-{_now()}"])
            raise StartupError(f"{snapshot} is damaged. Restore a backup, or start empty after: {aside}")


def _listed(data: Path, ending: str, kind: str) -> list[Path]:
    """The files of one kind that the server would load, oldest first."""
    manifest = (data / _MANIFEST).read_text("latin-1") if (data / _MANIFEST).exists() else ""
    names = re.findall(rf"^file (appendonly\.aof\.\d+\.{ending}) seq \d+ type {kind}", manifest, re.MULTILINE)
    return [data / name for name in names if (data / name).exists()]


def _check(tool: str, binary: Path, file: Path) -> subprocess.CompletedProcess[bytes]:
    """Started under a checker's name, the server's binary is that checker."""
    return subprocess.run([tool, file], executable=binary, capture_output=True, check=False)


def _has_commit(log: Path, start: int) -> bool:
    with log.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content.find(_COMMIT, start) >= 0


def _cut(folder: Path, log: Path, size: int) -> int:
    copy, dropped = folder / _COPIES / f"{log.name}.{_now()}", log.stat().st_size - size
    try:
        copy.parent.mkdir(mode=0o700, exist_ok=True)
        with log.open("rb") as original, copy.open("wb") as kept:
            shutil.copyfileobj(original, kept)
            kept.flush()
            os.fsync(kept.fileno())
    except OSError as error:
        if copy.is_file():
            copy.unlink()
        raise StartupError(
            f"{log} is damaged, and cannot be copied to {copy.parent} before it is trimmed: {error.strerror}."
        ) from None
    os.truncate(log, size)
    facts = {"file": str(log), "bytes": dropped, "copy": str(copy)}
    logger.warning("damaged tail trimmed from the append-only file", extra=facts)
    return dropped


def _now() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}"
