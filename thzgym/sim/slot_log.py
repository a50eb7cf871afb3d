"""What happened in each slot of a step that played several."""

from numbers import Integral
from typing import NamedTuple

import numpy as np

from thzgym.arrays import Ints, Observation
from thzgym.codebook import Shape
from thzgym.errors import ThzgymError
from thzgym.sim.hidden import HiddenState, hidden_states
from thzgym.sim.records import ALICE_SENDS, BOB_SENDS, DATA, Records

LOGGED_SLOTS = 256  # of a longer step, only the last are kept
MAX_LOGGED_SLOTS = 2**16


class Slots(NamedTuple):
    """Some slots, in the order in which they were played.

    Attributes:
        actions: Shape (slots, 9): the action of BeamTest-v0 that plays each of them.
        readings_db: Shape (slots, 4): their readings, as BeamTest-v0 observes them.
        truth: Their `HiddenState`, with a leading axis of slots.
    """

    actions: Ints
    readings_db: Observation
    truth: HiddenState


def slots_to_keep(asked: object) -> int:
    """From an env's `keep_slots`."""
    if not (isinstance(asked, Integral | np.bool_) and 0 <= int(asked) <= MAX_LOGGED_SLOTS):
        raise ThzgymError(
            f"keep_slots = {asked!r:.80}; expected True, False or a number up to {MAX_LOGGED_SLOTS}"
        )
    return max(int(asked), LOGGED_SLOTS) if asked else 0


def read_slots(radios: Records, snapshots: Records) -> Slots:
    """From a snapshot of each slot."""
    truth = hidden_states(radios, snapshots, slice(None))
    is_test = truth.tested[:, :1] >= 0
    kind = np.where(is_test, np.where(snapshots["bob_sent"], BOB_SENDS, ALICE_SENDS)[:, None], DATA)
    beams = np.dstack(
        [
            np.where(is_test, snapshots["tested_shapes"], Shape.NARROW),
            np.where(is_test, truth.tested, truth.serving).reshape(-1, 2, 2),
            snapshots["tested_all_panels"] * is_test,
        ]
    )
    return Slots(np.hstack([kind, beams.reshape(-1, 8)]), snapshots["readings_db"].copy(), truth)
