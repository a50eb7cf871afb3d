"""BeamDecision-v0's actions."""

import numpy as np

from thzgym.sim.task import Actions
from thzgym.sim.tasks.tracking.actions import TrackingAction

BURST_SLOTS = 8


def _test(action: TrackingAction) -> tuple[int, str]:
    return action.value, action.meaning


class DecisionAction(Actions):
    """What to do next. Actions 0 to 19 have the names and numbers of `TrackingAction`.

    After a test, the stronger of the two pairs is current, unless `TAKE` or `KEEP` follows.
    """

    DATA = 0, f"Send a burst of data on the current pair: up to {BURST_SLOTS} slots"
    ALICE_LEFT = _test(TrackingAction.ALICE_LEFT)
    ALICE_RIGHT = _test(TrackingAction.ALICE_RIGHT)
    ALICE_UP = _test(TrackingAction.ALICE_UP)
    ALICE_DOWN = _test(TrackingAction.ALICE_DOWN)
    BOB_LEFT = _test(TrackingAction.BOB_LEFT)
    BOB_RIGHT = _test(TrackingAction.BOB_RIGHT)
    BOB_UP = _test(TrackingAction.BOB_UP)
    BOB_DOWN = _test(TrackingAction.BOB_DOWN)
    BOTH_LEFT = _test(TrackingAction.BOTH_LEFT)
    BOTH_RIGHT = _test(TrackingAction.BOTH_RIGHT)
    ALICE_UP_BOB_DOWN = _test(TrackingAction.ALICE_UP_BOB_DOWN)
    ALICE_DOWN_BOB_UP = _test(TrackingAction.ALICE_DOWN_BOB_UP)
    ALICE_LEFT_BOB_RIGHT = _test(TrackingAction.ALICE_LEFT_BOB_RIGHT)
    ALICE_RIGHT_BOB_LEFT = _test(TrackingAction.ALICE_RIGHT_BOB_LEFT)
    BOTH_UP = _test(TrackingAction.BOTH_UP)
    BOTH_DOWN = _test(TrackingAction.BOTH_DOWN)
    REPEAT = _test(TrackingAction.REPEAT)
    RECALL = _test(TrackingAction.RECALL)
    SEARCH = 19, "Run a whole GB search"
    TAKE = 20, "Send a burst on the pair just tested, even if it read weaker"
    KEEP = 21, "Send a burst on the pair from before that test, even if it read weaker"
    DATA_16 = 22, "Send a burst of up to 16 slots"
    DATA_32 = 23, "Send a burst of up to 32 slots"
    DATA_64 = 24, "Send a burst of up to 64 slots"


LONGEST_BURSTS = np.full(len(DecisionAction), BURST_SLOTS)
"""By action, in slots. With the long ones, even an untrained policy sends data most of the time."""
LONGEST_BURSTS[DecisionAction.DATA_16 :] = 16, 32, 64
