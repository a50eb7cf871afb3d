"""The recent past of an episode, as much of it as a frame shows."""

from collections import deque
from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats
from thzgym.codebook.shapes import Beam
from thzgym.scenario import Scenario
from thzgym.sim import HiddenState

HISTORY_SLOTS = 2000
TEST_SHOWN_SLOTS = 50  # a test lasts one slot, and would otherwise fall between two frames
_TRAIL_STRIDE_SLOTS = 50
_TRAIL_POINTS = 200


class Slot(NamedTuple):
    """What the plot of gain keeps of a slot."""

    time_s: float
    gain: float
    oracle_gain: float
    is_test: bool


class History:
    """Its size does not grow with the episode."""

    def __init__(self, scenario: Scenario) -> None:
        slots = min(HISTORY_SLOTS, scenario.episode_slots)
        self.span_s = slots * scenario.slot_s
        self.count = 0
        self.latest: HiddenState | None = None
        self.slots: deque[Slot] = deque(maxlen=slots)
        self.tests: deque[tuple[Beam, Beam] | None] = deque(maxlen=TEST_SHOWN_SLOTS)
        self.trail_m: deque[Floats] = deque(maxlen=_TRAIL_POINTS)  # each (2, 3)
        self.reach_m = 0.0  # the widest that the link has been, seen from above

    def add(self, state: HiddenState, tested: tuple[Beam, Beam] | None) -> None:
        """Append a slot."""
        if self.count % _TRAIL_STRIDE_SLOTS == 0:
            position_m = np.array(state.position_m)
            self.trail_m.append(position_m)
            self.reach_m = max(self.reach_m, float(np.hypot(*(position_m[1] - position_m[0])[:2])))
        self.count += 1
        self.latest = state
        gains = float(state.gain), float(state.oracle_gain)
        self.slots.append(Slot(float(state.time_s), *gains, tested is not None))
        self.tests.append(tested)

    def tested_beams(self, node: int) -> list[Beam]:
        """The beams that Alice (0) or Bob (1) has just tested, each once."""
        return list(dict.fromkeys(pair[node] for pair in self.tests if pair is not None))
