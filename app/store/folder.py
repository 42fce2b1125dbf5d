"""The embedded server's data folder, which may also hold somebody else's files.

Valkey overwrites, moves or deletes whatever has one of its names, so each is checked before it starts.
"""

import errno
import mmap
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.errors import StartupError
from app.store.keys import MATRIX_INDEX, WORKERS

SERVE_LOCK, SERVER_LOCK = "serve.lock", "valkey.lock"
DATA, LOG, PID, SOCKET = "appendonlydir", "valkey.log", "valkey.pid", "valkey.sock"
_OLD_STYLE_DATA = "appendonly.aof"  # Redis 6's file, which Valkey would move into a new DATA folder
_TEMPORARY = "snn-tmp"


@contextmanager
def blaming_the_folder(data_dir: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = error.filename or data_dir
        raise StartupError(f"{place}: {error.strerror}. Fix that, or pass another --data-dir.") from None


def checked(data_dir: Path) -> Path:
    """The folder's absolute path, once it exists and Valkey can harm nothing in it."""
    folder = data_dir.resolve()
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise StartupError(f"{folder} is not a folder that can be written to. Pass another --data-dir.")
    if foreign := next(_foreign_files(folder), None):
        raise _in_the_way(foreign)
    for path in (folder / LOG, folder / _TEMPORARY, folder / DATA, *(folder / DATA).glob("appendonly.aof.*")):
        if path.exists() and not os.access(path, os.R_OK | os.W_OK):  # as after a run by another user
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    return folder


def temporary_folder(data_dir: Path) -> Path:
    """A folder for temporary files, cleared of those that a crash has left. Hold the locks first."""
    folder = data_dir.resolve() / _TEMPORARY
    if folder.is_symlink() or (folder.exists() and not folder.is_dir()):
        raise _in_the_way(folder)
    with blaming_the_folder(data_dir):
        folder.mkdir(mode=0o700, exist_ok=True)
    for upload in folder.glob("snn-upload-*"):
        with suppress(OSError):
            upload.unlink()
    for counters in folder.glob("snn-metrics-*"):
        shutil.rmtree(counters, ignore_errors=True)
    return folder


def _foreign_files(folder: Path) -> Iterator[Path]:
    """Those that have one of Valkey's names, and that the service did not make."""
    data, log, pid, socket = (folder / name for name in (DATA, LOG, PID, SOCKET))
    if all((folder / name).exists() for name in (SERVE_LOCK, SERVER_LOCK)):  # the service has run here
        ours = {data: True, log: True, pid: _is_pid_file(pid), socket: socket.is_socket()}
    else:  # a new folder, or a backup that lacks the locks
        ours = dict.fromkeys((data, log), _holds_our_keys(data)) | {pid: False, socket: False}
    ours[folder / _OLD_STYLE_DATA] = any(data.glob("*.manifest"))
    return (path for path, is_ours in ours.items() if os.path.lexists(path) and not is_ours)


def _is_pid_file(path: Path) -> bool:
    """A crash may leave it empty, and a power cut full of zeros."""
    with suppress(FileNotFoundError):
        return path.is_file() and not path.is_symlink() and not path.read_bytes().strip(b"0123456789\n\0")
    return False


def _holds_our_keys(data: Path) -> bool:
    """The server writes its files uncompressed, so a key's name stands in them as it is."""
    for path in data.glob("appendonly.aof.*"):
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                if any(content.find(key.encode()) >= 0 for key in (WORKERS, MATRIX_INDEX)):
                    return True
    return False


def _in_the_way(path: Path) -> StartupError:
    return StartupError(
        f"{path} is not the service's own, and the service needs that name. "
        "Pass another --data-dir, or move it away."
    )
