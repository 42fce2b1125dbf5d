"""A digest of everything that a kernel is compiled from, which tells when its machine code is stale.

Numba looks only at the file that defines a kernel. But a kernel also holds the routines that it calls
and the constants that it reads, and those can come from any module that its own module imports.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def stamp(source: Path, package: Path = PACKAGE) -> bytes:
    """The SHA-256 of a module and of all the package's modules that it imports, however indirectly."""
    reached, waiting = {source}, [source]
    while waiting:
        new = _imported(waiting.pop(), package) - reached
        reached |= new
        waiting += new
    return hashlib.sha256(b"".join(_text(path) for path in sorted(reached))).digest()


@cache
def _text(source: Path) -> bytes:
    return source.read_bytes()


@cache
def _imported(source: Path, package: Path) -> frozenset[Path]:
    names = []
    for node in ast.parse(_text(source)).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):  # `from a import b` may name a module b, or a member of a
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [package.parent.joinpath(*name.split(".")) for name in names if name.startswith(package.name)]
    paths = {path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")}
    return frozenset(filter(Path.is_file, paths))
