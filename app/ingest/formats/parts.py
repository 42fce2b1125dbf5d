"""A zip file of one table: a single file, or the parts that Spark, Dask and the like write to a folder."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZipFile

from app.ingest.errors import IngestError, TooLargeError, listed, shown
from app.ingest.guess.names import names_a_long_table, role_of
from app.ingest.model import ReadLimits
from app.ingest.source import Block, Plan, Source, head_height
from app.ingest.unpack import spool, unzip

MAX_PARTS = 10_000
_PART = re.compile(r"part[-._](?:[mr]-)?[0-9]+|[0-9]{6}_[0-9]+|[0-9]+\.part|data_[0-9]+\.")

Opener = Callable[[IO[bytes], ReadLimits, ExitStack], Source]


def open_table(archive: ZipFile, open_member: Opener, limits: ReadLimits, stack: ExitStack) -> Source:
    names = _members(archive)
    if len(names) == 1:
        return open_member(spool(unzip(archive, names[0]), stack), limits, stack)
    return _Parts(archive, names, open_member, limits).source()


def _members(archive: ZipFile) -> list[str]:
    """The files with the data, in order. Markers and checksums, such as `_SUCCESS`, are left out."""
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX/" not in name]
    if len(names) > 1:
        names = [name for name in names if PurePosixPath(name).name[:1] not in "._"]
    if not names:
        raise IngestError("empty_file", "The zip file is empty: it holds no file of data.")
    if len(names) > MAX_PARTS:
        raise TooLargeError(f"The zip file holds more than the limit of {MAX_PARTS:,} files.")
    if len(names) > 1:
        paths = list(map(PurePosixPath, names))
        folders, are_parts = {path.parent for path in paths}, all(_PART.match(path.name) for path in paths)
        if len(folders) > 1 and (key := re.search(r"([^/=]+)=[^/]*/", names[0])):
            raise IngestError(
                "unsupported_format",
                f"The folder is partitioned by {shown(key[1])}, so its files lack that field. "
                "Write it without partitionBy.",
            )
        if len(folders) > 1 or not are_parts:
            raise IngestError(
                "unsupported_format",
                f"The zip file holds {len(names)} files ({listed(names)}). Upload the one with the entries.",
            )
    return sorted(names, key=lambda name: re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name))


def _fitted(plan: Plan, first: Source, part: Source) -> Plan | None:
    """The plan for another part, which may lack the header or order its fields otherwise, if there is one."""
    if (part.named, part.plan) != (first.named, first.plan):
        return None
    if part.head[: plan.start] == first.head[: plan.start]:
        return plan
    names = part.head[plan.start - 1] if plan.header and len(part.head) >= plan.start else []
    wanted = {plan.names[at] for at in plan.fields}
    if not wanted <= set(names):
        return None if part.named or _is_header(part.head[0]) else replace(plan, start=0)
    if plan.layout != "long" and set(names) != set(plan.names):
        return None

    def moved(fields: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(names.index(plan.names[at]) for at in fields)

    return replace(
        plan,
        names=tuple(names),
        shortest=len(names),
        rows=moved(plan.rows),
        columns=moved(plan.columns),
        values=moved(plan.values),
        times=moved(plan.times),
        treatments=moved(plan.treatments),
    )


def _is_header(row: list[str]) -> bool:
    """Whether a part's first line has the usual names of a long table, or of a grid's corner."""
    return names_a_long_table(row) or any(len(name) > 1 and role_of(name) == "row" for name in row[:1])


class _Parts:
    """One table in several files, which are open one at a time."""

    def __init__(self, archive: ZipFile, names: list[str], open_member: Opener, limits: ReadLimits) -> None:
        self._archive, self._names, self._open_member, self._limits = archive, names, open_member, limits

    def source(self) -> Source:
        """Guessed from the first parts together, as each may be short."""
        first, head = None, list[list[str]]()
        for name in self._names:
            with self._opened(name) as part:
                if part is None:
                    continue
                first = first or part
                if head and part.head[:1] == head[:1]:
                    head += part.head[1:]
                elif not (
                    head and (part.named or _is_header(part.head[0]) or set(part.head[0]) == set(head[0]))
                ):
                    head += part.head
            if not head or len(head) >= head_height(len(head[0])):
                break
        if first is None:
            raise IngestError("empty_file", "The files in the zip file are empty.")
        whole = replace(first, head=head, read=lambda plan: self._blocks(plan, first))
        return whole.warning(f"Read the {len(self._names):,} parts in the zip file as one table.")

    def _blocks(self, plan: Plan, first: Source) -> Iterator[Block]:
        size = 0
        for name in self._names:
            with self._opened(name) as part:
                if part is None:
                    continue
                if (fitted := _fitted(plan, first, part)) is None:
                    message = (
                        f"The part {shown(name)} has other fields than the first. Upload only one table."
                    )
                    raise IngestError("ambiguous_file", message)
                for block in part.read(fitted):
                    size += sum(column.nbytes for column in block.columns) // 4 + len(block.faults)
                    self._limits.check_size(size)
                    yield replace(block, part=PurePosixPath(name).name)

    @contextmanager
    def _opened(self, name: str) -> Iterator[Source | None]:
        """None for an empty part, which a partition with no records leaves."""
        with ExitStack() as stack:
            try:
                part = self._open_member(spool(unzip(self._archive, name), stack), self._limits, stack)
            except IngestError as error:
                if error.code != "empty_file":
                    raise
                part = None
            yield part if part and (part.plan or any(map(any, part.head))) else None
