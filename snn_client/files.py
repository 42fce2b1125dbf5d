"""What an upload reads from, and what a download writes to."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, Literal

Place = str | os.PathLike[str]
Format = Literal["csv", "json", "parquet"]

_PIECE_BYTES = 2**20
_STREAM_FOLDERS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))
_FORMATS: dict[str, Format] = {".csv": "csv", ".json": "json", ".parquet": "parquet", ".pq": "parquet"}


class Source:
    """An upload's bytes, which can be sent more than once."""

    def __init__(self, data: object, progress: Callable[[int, int], object] | None) -> None:
        self._file, self._progress = _opened(data), progress
        self.size = self._file.seek(0, os.SEEK_END)

    def pieces(self) -> Iterator[bytes]:
        self._file.seek(0)
        while piece := self._file.read(min(_PIECE_BYTES, self.size - self._file.tell())):
            yield piece
            if self._progress:
                self._progress(self._file.tell(), self.size)
        if self._file.tell() < self.size:
            raise OSError("The file shrank while it was being sent. Upload it again.")

    def close(self) -> None:
        self._file.close()


def _opened(data: object) -> IO[bytes]:
    if isinstance(data, str | os.PathLike) and Path(data).is_file():
        return Path(data).open("rb")
    file = TemporaryFile()  # noqa: SIM115
    try:
        _save(data, file)
    except BaseException:
        file.close()
        raise
    return file


def _save(data: Any, file: IO[bytes]) -> None:
    """Types are told by their methods, so that only the caller's own libraries are ever imported."""
    if isinstance(data, str | os.PathLike):  # a pipe, which can be read only once
        with Path(data).open("rb") as pipe:
            shutil.copyfileobj(pipe, file)
    elif isinstance(data, bytes):
        file.write(data)
    elif hasattr(data, "to_parquet"):
        data.rename(columns=str).to_parquet(file)
    elif hasattr(data, "tocoo"):
        import scipy.sparse

        entries = data.tocoo(copy=True)
        entries.sum_duplicates()  # as SciPy means them
        scipy.sparse.save_npz(file, entries, compressed=False)
    elif hasattr(data, "__array_interface__"):
        import numpy as np

        array = np.ma.filled(data.astype(float), np.nan) if np.ma.is_masked(data) else data
        np.save(file, array, allow_pickle=False)
    else:
        kinds = "a path, bytes, a pandas DataFrame, a NumPy array or a SciPy sparse array"
        raise TypeError(f"Upload {kinds}, not a {type(data).__name__}.")


def format_for(place: Place, given: Format | None) -> Format:
    if found := given or _FORMATS.get(Path(place).suffix.lower()):
        return found
    raise ValueError(f"End {os.fspath(place)!r} with .csv, .json or .parquet, or state the format.")


@contextmanager
def replacing(place: Place) -> Iterator[IO[bytes]]:
    """A new file, which takes the old one's place only if the block succeeds."""
    if _is_stream(Path(place)):
        with Path(place).open("ab") as device, TemporaryFile() as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, device)
        return
    target = Path(place).resolve()
    if target.exists() and not os.access(target, os.W_OK):  # a rename would pass over its protection
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(place))
    partial = target.with_name(f".snn-{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as file:
            if target.exists():
                shutil.copymode(target, partial)
            yield file
        partial.replace(target)
    except OSError as error:
        if error.filename == str(partial):
            error.filename = os.fspath(place)
        raise
    finally:
        partial.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """A pipe or a device. After `>> log`, /dev/stdout leads to a file, which must not be replaced either."""
    return path.exists() and (not path.is_file() or path.parent in _STREAM_FOLDERS)
