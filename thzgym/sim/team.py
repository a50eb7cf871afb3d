"""Threads that share one vector step.

A step of a thousand envs lasts about as long as it takes the system to wake a thread, so helpers
spin briefly between steps before they sleep. The caller plays any share that no helper has taken,
so a sleeping helper, or one lost in a fork, costs speed and never blocks. Numba's own thread pools
are not used: OpenMP's does not survive a fork, and the fallback is too slow to wake.
"""

import threading
import weakref
from _thread import LockType
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from thzgym.arrays import Ints
from thzgym.sim.compiler import Kernel, inlined
from thzgym.sim.records import Arrays

Step = Callable[[Arrays, int, int], int]

_IDLE, _POSTED, _TAKEN, _DONE = range(4)
_ENDED = 1  # word 0 of a mailbox is its status
_MAILBOX_WORDS = 16  # two cache lines, so that mailboxes share none
_SPINS_BEFORE_SLEEP = 200_000  # a few milliseconds at most


@intrinsic  # type: ignore[untyped-decorator]
def _compare_and_swap(_: Any, mailbox: Any, expected: Any, new: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        status = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.extract_value(builder.cmpxchg(status, *values[1:], "seq_cst"), 1)

    return numba.boolean(mailbox, numba.int64, numba.int64), generate


@inlined
def _advance(mailbox: Ints, expected: int, new: int) -> bool:
    """Atomically change a mailbox's status, if it is the expected one."""
    return bool(_compare_and_swap(mailbox, expected, new))


@inlined
def play_share(step: Step, arrays: Arrays, mailboxes: Ints, share: int) -> bool:
    """Play one share of the envs, unless it is not posted or someone else has taken it."""
    mailbox = mailboxes[share]
    if not _advance(mailbox, _POSTED, _TAKEN):
        return False
    envs, shares = len(arrays.states), len(mailboxes)
    mailbox[_ENDED] = step(arrays, envs * share // shares, envs * (share + 1) // shares)
    return _advance(mailbox, _TAKEN, _DONE)


@inlined
def take_part(step: Step, arrays: Arrays, mailboxes: Ints, share: int) -> int:
    """Share 0 leads one step and counts the episodes that ended. The others help until idle."""
    if share > 0:
        spins = 0
        while spins < _SPINS_BEFORE_SLEEP:
            spins = 0 if play_share(step, arrays, mailboxes, share) else spins + 1
        return 0
    for other in range(len(mailboxes)):
        _advance(mailboxes[other], _IDLE, _POSTED)
    for other in range(len(mailboxes)):
        play_share(step, arrays, mailboxes, other)
    ended = 0
    for other in range(len(mailboxes)):
        while not _advance(mailboxes[other], _DONE, _IDLE):
            pass
        ended += mailboxes[other, _ENDED]
    return int(ended)


class Team:
    """Calling it steps every env. Its threads end when it is closed or collected."""

    def __init__(self, kernel: Kernel, arrays: Arrays, threads: int) -> None:
        self._mailboxes = np.zeros((threads, _MAILBOX_WORDS), np.int64)
        self._lead = kernel.bind(arrays, self._mailboxes, 0)
        self._alarms = [threading.Lock() for _ in range(1, threads)]
        closed = threading.Event()
        for share, alarm in enumerate(self._alarms, start=1):
            serve = kernel.bind(arrays, self._mailboxes, share)
            alarm.acquire()
            threading.Thread(target=_help, args=(serve, alarm, closed), daemon=True).start()
        self.close = weakref.finalize(self, _dismiss, self._alarms, closed)

    def __call__(self) -> int:
        _wake(self._alarms)
        return int(self._lead())


def _help(serve: Callable[[], int], alarm: LockType, closed: threading.Event) -> None:
    while alarm.acquire() and not closed.is_set():
        serve()


def _wake(alarms: list[LockType]) -> None:
    for alarm in alarms:
        if alarm.locked():
            alarm.release()


def _dismiss(alarms: list[LockType], closed: threading.Event) -> None:
    closed.set()
    _wake(alarms)
