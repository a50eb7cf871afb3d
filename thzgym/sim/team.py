"""Threads that share one vector step.

A step of a thousand envs lasts about as long as it takes the system to wake a thread, so helpers
spin briefly between steps before they sleep. The caller plays any share that no helper has taken,
so a sleeping helper, or one lost in a fork, costs speed and never blocks. Numba's own thread pools
are not used: OpenMP's does not survive a fork, and the fallback is too slow to wake.

Each thread also copies out its own results. If the caller read them in place, the helper's next
writes would each wait for a cache line, which halves its speed between cores on different dies.
"""

import threading
import weakref
from _thread import LockType
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from thzgym.arrays import Ints, Observation
from thzgym.sim.compiler import Kernel, inlined
from thzgym.sim.records import Arrays, Records

Step = Callable[[Arrays, int, int], int]

_IDLE, _POSTED, _TAKEN, _DONE = range(4)
_ENDED, _OBSERVATIONS_ADDRESS, _OUTCOMES_ADDRESS = 1, 2, 3  # word 0 of a mailbox is its status
_MAILBOX_WORDS = 16  # two cache lines, so that mailboxes share none
_SPINS_BEFORE_SLEEP = 200_000  # a few milliseconds at most


@intrinsic  # type: ignore[untyped-decorator]
def _compare_and_swap(_: Any, mailbox: Any, expected: Any, new: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        status = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.extract_value(builder.cmpxchg(status, *values[1:], "seq_cst"), 1)

    return numba.boolean(mailbox, numba.int64, numba.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _copy_bytes(_: Any, to_address: Any, from_address: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, source = (builder.inttoptr(value, cgutils.voidptr_t) for value in values[:2])
        cgutils.raw_memcpy(builder, target, source, values[2], 1)
        return context.get_dummy_value()

    return numba.void(numba.int64, numba.int64, numba.int64), generate


@inlined
def _copy_rows(array: Records, start: int, stop: int, twin_address: int) -> None:
    """A spinning helper takes no new arguments, so the array to fill comes as an address."""
    first, count = start * array.strides[0], (stop - start) * array.strides[0]
    _copy_bytes(twin_address + first, np.int64(array.ctypes.data) + first, count)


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
    start, stop = envs * share // shares, envs * (share + 1) // shares
    mailbox[_ENDED] = step(arrays, start, stop)
    _copy_rows(arrays.observations, start, stop, mailbox[_OBSERVATIONS_ADDRESS])
    _copy_rows(arrays.outcomes, start, stop, mailbox[_OUTCOMES_ADDRESS])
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
    """Its threads end when it is closed or collected."""

    def __init__(self, kernel: Kernel, arrays: Arrays, threads: int) -> None:
        self._arrays = arrays
        self._mailboxes = np.zeros((threads, _MAILBOX_WORDS), np.int64)
        self._lead = kernel.bind(arrays, self._mailboxes, 0)
        self._alarms = [threading.Lock() for _ in range(1, threads)]
        closed = threading.Event()
        for share, alarm in enumerate(self._alarms, start=1):
            serve = kernel.bind(arrays, self._mailboxes, share)
            alarm.acquire()
            threading.Thread(target=_help, args=(serve, alarm, closed), daemon=True).start()
        self.close = weakref.finalize(self, _dismiss, self._alarms, closed)

    def step(self) -> tuple[int, Observation, Records]:
        """Step every env: the number of episodes that ended, and copies of the results."""
        observations = np.empty_like(self._arrays.observations)
        outcomes = np.empty_like(self._arrays.outcomes)
        self._mailboxes[:, _OBSERVATIONS_ADDRESS] = observations.ctypes.data
        self._mailboxes[:, _OUTCOMES_ADDRESS] = outcomes.ctypes.data
        _wake(self._alarms)
        return int(self._lead()), observations, outcomes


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
