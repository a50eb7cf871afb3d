"""These threads share one vector step. At 1,024 envs, plain ones are slower by about a fifth.

A step of a thousand envs lasts about as long as it takes the system to wake a thread, so helpers
spin briefly between steps before they sleep. Each thread plays its own share, piece by piece, and
then what is left of the others'. So a slow core does not set the pace, and a sleeping helper, or
one lost in a fork, costs speed and never blocks. Numba's own thread pools are not used: OpenMP's
does not survive a fork, and the fallback is too slow to wake.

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
from thzgym.jit import Kernel, Records, inlined
from thzgym.sim.records import Arrays

Step = Callable[[Arrays, int, int], int]

_PIECES = 16  # in a thread's share
_UNTAKEN, _PLAYED, _ENDED, _OBSERVATIONS_ADDRESS, _OUTCOMES_ADDRESS = range(5)  # a mailbox's words
_MAILBOX_WORDS = 16  # two cache lines, so that mailboxes share none
_SPINS_BEFORE_SLEEP = 200_000  # a few milliseconds at most


def _atomic(operation: str) -> Any:
    """Make an atomic operation on one word of a mailbox, which returns the word as it was."""

    def typed(_: Any, mailbox: Any, word: Any, operand: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            words = context.make_array(signature.args[0])(context, builder, values[0]).data
            address = builder.gep(words, [values[1]])
            return builder.atomic_rmw(operation, address, values[2], "seq_cst")

        return numba.int64(mailbox, numba.int64, numba.int64), generate

    return intrinsic(typed)


_add_atomically, _swap_atomically = _atomic("add"), _atomic("xchg")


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
def _play_pieces(step: Step, arrays: Arrays, mailboxes: Ints, own: int) -> bool:
    """Play pieces until none is left untaken. Say whether there were any."""
    envs, shares, mailbox = len(arrays.states), len(mailboxes), mailboxes[own]
    played = ended = 0
    for turn in range(shares):
        share = (own + turn) % shares
        for _ in range(_PIECES):
            untaken = _add_atomically(mailboxes[share], _UNTAKEN, -1)
            if untaken <= 0:
                break
            piece, pieces = (share + 1) * _PIECES - untaken, shares * _PIECES
            start, stop = envs * piece // pieces, envs * (piece + 1) // pieces
            ended += step(arrays, start, stop)
            _copy_rows(arrays.observations, start, stop, mailbox[_OBSERVATIONS_ADDRESS])
            _copy_rows(arrays.outcomes, start, stop, mailbox[_OUTCOMES_ADDRESS])
            played += 1
        if not played and own > 0:
            return False  # an idle helper watches only its own mailbox
    _add_atomically(mailbox, _ENDED, ended)
    _add_atomically(mailbox, _PLAYED, played)
    return True


@inlined
def take_part(step: Step, arrays: Arrays, mailboxes: Ints, share: int) -> int:
    """Share 0 leads one step and counts the episodes that ended. The others help until idle."""
    if share > 0:
        spins = 0
        while spins < _SPINS_BEFORE_SLEEP:
            spins = 0 if _play_pieces(step, arrays, mailboxes, share) else spins + 1
        return 0
    for other in range(len(mailboxes)):
        _swap_atomically(mailboxes[other], _UNTAKEN, _PIECES)
    _play_pieces(step, arrays, mailboxes, 0)
    played = ended = 0
    while played < len(mailboxes) * _PIECES:
        for other in range(len(mailboxes)):
            played += _swap_atomically(mailboxes[other], _PLAYED, 0)
    for other in range(len(mailboxes)):
        ended += _swap_atomically(mailboxes[other], _ENDED, 0)
    return int(ended)


class ThreadPool:
    """A pool's threads end when it is closed or collected."""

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
        """Step every env; return the number of episodes that ended, and copies of the results."""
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
