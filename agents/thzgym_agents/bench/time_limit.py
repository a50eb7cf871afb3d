"""Ending a worker whose agent hangs, and saying where it hung.

`faulthandler` keeps the time in a thread that needs no interpreter lock, so it ends a loop, a
sleep and native code alike.
"""

import faulthandler
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from time import monotonic
from typing import IO

from numba.core import event

from thzgym.errors import ThzgymError

MAX_TIME_LIMIT_S = 86_400


def require_time_limit(limit_s: object) -> None:
    """Refuse anything but a positive number of seconds, up to a day."""
    is_number = isinstance(limit_s, Real) and not isinstance(limit_s, bool)
    if not (is_number and 0 < float(limit_s) <= MAX_TIME_LIMIT_S):  # type: ignore[arg-type]
        raise ThzgymError(
            f"time_limit_s = {limit_s!r}; expected seconds above 0 and up to {MAX_TIME_LIMIT_S}"
        )


@contextmanager
def ending_process_after(limit_s: float, stack_file: Path) -> Iterator[None]:
    """If the block takes longer, write each thread's stack to the file and end the process."""
    with stack_file.open("w") as file:
        clock = _Clock(limit_s, file)
        with event.install_listener("numba:compiler_lock", clock):
            clock.run()
            try:
                yield
            finally:
                clock.pause()


class _Clock(event.Listener):  # type: ignore[misc]
    """It stands while Numba compiles, or else a short limit would end every first run."""

    def __init__(self, limit_s: float, file: IO[str]) -> None:
        self._left_s, self._file = limit_s, file
        self._depth = 0

    def run(self) -> None:
        self._since_s = monotonic()
        wait_s = min(max(self._left_s, 1e-3), threading.TIMEOUT_MAX / 2)
        faulthandler.dump_traceback_later(wait_s, file=self._file, exit=True)

    def pause(self) -> None:
        faulthandler.cancel_dump_traceback_later()
        self._left_s -= monotonic() - self._since_s

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self.pause()

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if not self._depth:
            self.run()
