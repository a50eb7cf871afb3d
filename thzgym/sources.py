"""Digests of source code, which tell one state of a checkout from another."""

import functools
import hashlib
import sys
from collections.abc import Iterable
from pathlib import Path


def sources_sha256(paths: Iterable[Path]) -> str:
    """One digest of some files. Neither where they lie nor their line endings matter."""
    digests = (hashlib.sha256(p.read_bytes().replace(b"\r\n", b"\n")).digest() for p in paths)
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()


@functools.cache
def packages_sha256(*names: str) -> str:
    """The digest of every Python file in these imported packages, as at the first call."""
    folders = (Path(folder) for name in names for folder in sys.modules[name].__path__)
    # An editor's lock file may be a dangling link whose name ends in .py.
    return sources_sha256(p for folder in folders for p in folder.rglob("*.py") if p.is_file())
