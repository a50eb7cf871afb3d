"""BeamTracking-v0's actions send data, test a nearby pair or start a search."""

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Ints
from thzgym.sim import AXES, Actions


class TrackingAction(Actions):
    """These are BeamTracking-v0's actions. A tested pair that reads stronger is adopted.

    Left is the next higher column, and up the next higher row, each in that node's own body.
    """

    DATA = 0, "Send data on the current pair"
    ALICE_LEFT = 1, "Test Alice's next column to the left"
    ALICE_RIGHT = 2, "Test Alice's next column to the right"
    ALICE_UP = 3, "Test Alice's next row up"
    ALICE_DOWN = 4, "Test Alice's next row down"
    BOB_LEFT = 5, "Test Bob's next column to the left"
    BOB_RIGHT = 6, "Test Bob's next column to the right"
    BOB_UP = 7, "Test Bob's next row up"
    BOB_DOWN = 8, "Test Bob's next row down"
    BOTH_LEFT = 9, "Test a step left at both ends, as when a node travels sideways"
    BOTH_RIGHT = 10, "Test a step right at both ends"
    ALICE_UP_BOB_DOWN = 11, "Test a step up for Alice and down for Bob, as when Bob climbs"
    ALICE_DOWN_BOB_UP = 12, "Test a step down for Alice and up for Bob"
    ALICE_LEFT_BOB_RIGHT = 13, "Test a step left for Alice and right for Bob"
    ALICE_RIGHT_BOB_LEFT = 14, "Test a step right for Alice and left for Bob"
    BOTH_UP = 15, "Test a step up at both ends"
    BOTH_DOWN = 16, "Test a step down at both ends"
    REPEAT = 17, "Test one more step like the last accepted move"
    RECALL = 18, "Test the spare pair: the one left behind by the last jump to another path"
    SEARCH = 19, "Start a GB search"


def _and_back(*moves: ArrayLike) -> Ints:
    return np.array([sign * np.array(move) for move in moves for sign in (1, -1)], np.int64)


_STAY = np.zeros(AXES, np.int64)
_BOTH_ENDS = _and_back((1, 0, 1, 0), (0, 1, 0, -1), (1, 0, -1, 0), (0, 1, 0, 1))
MOVES = np.vstack([_STAY, _and_back(*np.eye(AXES)), _BOTH_ENDS])
"""Row a holds the step of action a along each axis, up to `BOTH_DOWN`."""

_DIAGONALS = _and_back((1, 1, 0, 0), (1, -1, 0, 0), (0, 0, 1, 1), (0, 0, 1, -1))
_CROSSED = _and_back((1, 0, 0, 1), (1, 0, 0, -1), (0, 1, 1, 0), (0, 1, -1, 0))
_TWO_COLUMNS = _and_back((2, 0, 0, 0), (0, 0, 2, 0))
DECISION_MOVES = np.vstack([MOVES, *[_STAY] * 8, _DIAGONALS, _CROSSED, _TWO_COLUMNS, _STAY])
"""`MOVES` for every `DecisionAction`, with zeros for those that test no neighbour."""
