"""In each frame, an end of BeamEnds-v0 sends data, makes one test, or starts a search."""

import numpy as np

from thzgym.sim import Actions
from thzgym.tasks.decision.actions import DecisionAction

BITS = 3


def _saying(number: int) -> tuple[int, str]:
    return 17 + number, f"Send data, and put {number} in the bits of its reports from now on"


class EndAction(Actions):
    """These are one end's actions. It moves to a tested beam that reads stronger.

    Left is the next higher column, and up the next higher row, each in that end's own body.
    """

    DATA = 0, "Keep the beam, and send data"
    LEFT = 1, "Test the next column to the left"
    RIGHT = 2, "Test the next column to the right"
    UP = 3, "Test the next row up"
    DOWN = 4, "Test the next row down"
    UP_LEFT = 5, "Test a step up and left"
    DOWN_RIGHT = 6, "Test a step down and right"
    DOWN_LEFT = 7, "Test a step down and left"
    UP_RIGHT = 8, "Test a step up and right"
    TWO_LEFT = 9, "Test two columns to the left, as in a fast turn"
    TWO_RIGHT = 10, "Test two columns to the right"
    TAKE = 11, "Send data on the beam that was tested last, even if it read weaker"
    KEEP = 12, "Send data on the beam from before that test, even if it read weaker"
    SEARCH = 13, "Call the other end for a frame, and then search"
    RECALL = 14, "Test the spare beam in the frame's last slot, where the other end can do the same"
    GUESS = 15, "Test the last move once more in that slot, as GBH's mode 2 does. Only `TAKE` moves"
    SCAN = 16, "Play this end's part of GBH's mode 1, which takes 12 tests"
    SAY_0 = _saying(0)
    SAY_1 = _saying(1)
    SAY_2 = _saying(2)
    SAY_3 = _saying(3)
    SAY_4 = _saying(4)
    SAY_5 = _saying(5)
    SAY_6 = _saying(6)
    SAY_7 = _saying(7)


_OWN_NAMES = {"RECALL": "RECALL", "GUESS": "REPEAT"}
TESTS = np.array(
    [
        DecisionAction.__members__.get(_OWN_NAMES.get(n, f"ALICE_{n}"), 0)
        for n in EndAction.__members__
    ],
    np.int64,
)
"""For each action, the `DecisionAction` that makes the same test at Alice's end; 0 for no test."""
