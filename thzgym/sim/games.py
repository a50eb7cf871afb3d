"""The two ways to play the slot, as Python calls them."""

from typing import Any, NamedTuple

import numpy as np

from thzgym.arrays import Ints
from thzgym.sim import beam_test
from thzgym.sim.beam_test import step_beam_test
from thzgym.sim.compiler import Kernel
from thzgym.sim.records import Arrays
from thzgym.sim.thread_pool import take_part
from thzgym.sim.tracking import layout
from thzgym.sim.tracking.step import step_tracking


class Game(NamedTuple):
    """What tells one env id from the other."""

    action_fields: tuple[str, ...]
    observation: np.dtype[Any]
    step: Kernel
    step_in_team: Kernel


@Kernel
def first_invalid(actions: Ints, limits: Ints) -> int:
    """The first env whose action has a field outside 0 ≤ value < limit, or −1."""
    for env in range(len(actions)):
        for field in range(len(limits)):
            if not 0 <= actions[env, field] < limits[field]:
                return env
    return -1


@Kernel
def _beam_test(arrays: Arrays, start: int, stop: int) -> int:
    return step_beam_test(arrays, start, stop)


@Kernel
def _beam_test_in_team(arrays: Arrays, mailboxes: Ints, share: int) -> int:
    return take_part(step_beam_test, arrays, mailboxes, share)


@Kernel
def _tracking(arrays: Arrays, start: int, stop: int) -> int:
    return step_tracking(arrays, start, stop)


@Kernel
def _tracking_in_team(arrays: Arrays, mailboxes: Ints, share: int) -> int:
    return take_part(step_tracking, arrays, mailboxes, share)


GAMES = {
    "beam-test": Game(
        beam_test.ACTION_FIELDS, beam_test.OBSERVATION, _beam_test, _beam_test_in_team
    ),
    "tracking": Game(("action",), layout.OBSERVATION, _tracking, _tracking_in_team),
}
