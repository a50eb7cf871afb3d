"""Digests of source code, which tell one state of a checkout from another."""

import functools
import hashlib
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_IMPORTED_NS = time.time_ns()  # thzgym imports this module before any other


class _Source(NamedTuple):
    sha256: str
    stamps: dict[Path, tuple[int, int]]  # each file's time in ns and its size
    settled: bool  # whether no file was saved while the package may have been loading


def sources_sha256(paths: Iterable[Path]) -> str:
    """One digest of some files. Neither where they lie nor their line endings matter."""
    digests = (hashlib.sha256(p.read_bytes().replace(b"\r\n", b"\n")).digest() for p in paths)
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()


def packages_sha256(*names: str) -> str:
    """The digest of every Python file in these imported packages, each as it was first seen."""
    return hashlib.sha256("".join(_first_seen(name).sha256 for name in names).encode()).hexdigest()


def is_as_digested(name: str) -> bool:
    """Whether the code that this process has loaded from a package is surely that of its digest."""
    return _first_seen(name).settled and _first_seen(name).stamps == _stamps(name)


@functools.cache
def _first_seen(name: str) -> _Source:
    stamps, now_ns = _stamps(name), time.time_ns()
    settled = not any(_IMPORTED_NS <= saved_ns <= now_ns for saved_ns, _ in stamps.values())
    return _Source(sources_sha256(stamps), stamps, settled)


def _stamps(name: str) -> dict[Path, tuple[int, int]]:
    stamps = {}
    for path in (p for folder in sys.modules[name].__path__ for p in Path(folder).rglob("*.py")):
        # An editor's lock file may be a dangling link whose name ends in .py.
        with suppress(OSError):
            if path.is_file():
                status = path.stat()
                stamps[path] = status.st_mtime_ns, status.st_size
    return stamps
