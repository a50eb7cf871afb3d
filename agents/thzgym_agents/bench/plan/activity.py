"""A run says what it is busy with, so that its progress can name an agent that hangs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import monotonic


@dataclass(frozen=True, eq=False)
class Activity:
    """An activity has a subject, as "playing gbh on uav", and a detail, as "at seed 3"."""

    subject: str
    detail: str = ""
    started_s: float = field(default_factory=monotonic)

    def __str__(self) -> str:
        return f"{self.subject} {self.detail}".rstrip()


_under_way: list[Activity] = []
_watchers: list[Callable[[Activity], None]] = []


@contextmanager
def under_way(activity: Activity) -> Iterator[None]:
    """Mark work that may never end. Any thread may do so."""
    _under_way.append(activity)
    try:
        for watcher in _watchers:
            watcher(activity)
        yield
    finally:
        _under_way.remove(activity)


def activities() -> list[Activity]:
    """Return the activities that are under way, the oldest first."""
    return list(_under_way)


@contextmanager
def watching(watcher: Callable[[Activity], None]) -> Iterator[None]:
    """Call a function as each activity starts."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)
