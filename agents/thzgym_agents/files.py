"""Writing files so that neither a kill nor a second process loses anything."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from thzgym.errors import ThzgymError

LOCK_FILE = ".thzgym.lock"


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step: a reader finds the old content or the new, never a part."""
    partial = path.with_name(f"{path.name}.partial")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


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
