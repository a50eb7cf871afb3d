"""A digest of source code tells one state of a checkout from another."""

import hashlib
import sys
from collections.abc import Iterable
from pathlib import Path


def sources_sha256(paths: Iterable[Path]) -> str:
    """Return one digest of some files. Neither where they lie nor their line endings matter."""
    digests = (hashlib.sha256(p.read_bytes().replace(b"\r\n", b"\n")).digest() for p in paths)
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()


def package_sha256(name: str) -> str:
    """Return the digest of an imported package's source, as it is on disk now."""
    paths = (path for folder in sys.modules[name].__path__ for path in Path(folder).rglob("*.py"))
    return sources_sha256(filter(Path.is_file, paths))  # an editor's lock may be a dangling link
