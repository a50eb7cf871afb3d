"""BeamTest-v0's steps: actions name the beams, and observations are the raw readings."""

import numpy as np

from thzgym.arrays import Ints
from thzgym.codebook import Beam
from thzgym.radio.qupa import PANELS
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.pairs import AXES, NO_PAIR, coordinate
from thzgym.sim.records import Arrays, record
from thzgym.sim.slot import ENVS_AT_ONCE, play_slot, report_slot, take_in_worlds

ACTION_FIELDS = (
    "kind",
    *(f"{end}_{field}" for end in "ab" for field in ("shape", "column", "row", "all")),
)
_ALICE_FIELDS = ACTION_FIELDS.index("a_shape")
_BOB_FIELDS = ACTION_FIELDS.index("b_shape")

OBSERVATION = record(
    ("readings_db", np.float32, PANELS),
    ("serving", np.float32, AXES),  # −1 while there is none
    ("carried_data", np.float32),
)


@compiled
def step_beam_test(arrays: Arrays, start: int, stop: int) -> int:
    """Step the envs from `start` to `stop`, and count the episodes that ended."""
    radio = arrays.radio[0]
    ended = 0
    for env in range(start, stop):
        if (env - start) % ENVS_AT_ONCE == 0:
            take_in_worlds(arrays, env, min(env + ENVS_AT_ONCE, stop))
        state, action = arrays.states[env], arrays.actions[env]
        beams = (action[0], _beam(action, _ALICE_FIELDS), _beam(action, _BOB_FIELDS))
        play_slot(radio, arrays.weights, state, beams)
        observation = arrays.named_observations[env]
        for receiver in range(PANELS):
            observation.readings_db[receiver] = state.readings_db[receiver]
        for axis in range(AXES):
            linked = state.serving != NO_PAIR
            observation.serving[axis] = coordinate(state.serving, axis) if linked else -1
        observation.carried_data = state.carried_data
        ended += report_slot(state, arrays.outcomes[env])
    return ended


@inlined
def _beam(action: Ints, first: int) -> Beam:
    shape, column, row = action[first], action[first + 1], action[first + 2]
    return Beam(column, row, shape, action[first + 3] != 0)
