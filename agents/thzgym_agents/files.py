"""Keeping a second process out of a folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from thzgym.errors import ThzgymError

LOCK_FILE = ".thzgym.lock"


@contextmanager
def locked_folder(path: Path, writer: str) -> Iterator[None]:
    """Make a folder if need be, and keep it for this process. `writer` names a rival in errors."""
    path.mkdir(parents=True, exist_ok=True)
    try:
        # The system frees the lock when a process dies.
        lock = FileLock(path / LOCK_FILE).acquire(blocking=False)
    except Timeout:
        raise ThzgymError(
            f"another {writer} is writing to {path}; wait for it, or choose another --out"
        ) from None
    with lock:
        yield
