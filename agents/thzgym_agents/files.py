"""Keeping a command out of a folder that is another's, or that another process is writing to."""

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


def refuse_foreign_folder(path: Path, mark: str, kind: str) -> None:
    """Let through only a new or empty folder, or one with the file `mark` that its kind has."""
    if path.exists() and not path.is_dir():
        raise ThzgymError(f"{path} is a file; --out names a folder")
    names = {entry.name for entry in path.iterdir()} if path.exists() else set()
    if mark not in names and (
        others := sorted(names - {LOCK_FILE, f"{mark}.partial", ".DS_Store"})
    ):
        raise ThzgymError(
            f"{path} is not {kind} and is not empty (it holds {others[0]}); "
            "choose a new or empty folder for --out"
        )
