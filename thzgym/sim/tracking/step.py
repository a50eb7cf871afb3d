"""BeamTracking-v0's steps."""

import numpy as np

from thzgym.sim.compiler import compiled
from thzgym.sim.records import FRESH, Arrays
from thzgym.sim.slot import ENVS_AT_ONCE, play_slot, report_slot, take_in_worlds
from thzgym.sim.tracking.controller import choose_beams, read_slot, start_tracker
from thzgym.sim.tracking.features import write_features
from thzgym.sim.tracking.layout import FEATURE_COUNT, FEATURE_LIMIT, Feature

_LIMIT = np.float32(FEATURE_LIMIT)
_TRAINING = int(Feature.TRAINING)


@compiled
def step_tracking(arrays: Arrays, start: int, stop: int) -> int:
    """Step the envs from `start` to `stop`, and count the episodes that ended."""
    radio = arrays.radio[0]
    ended = 0
    for env in range(start, stop):
        if (env - start) % ENVS_AT_ONCE == 0:
            take_in_worlds(arrays, env, min(env + ENVS_AT_ONCE, stop))
        state, tracker, action = arrays.states[env], arrays.trackers[env], arrays.actions[env, 0]
        fresh = state.phase == FRESH
        if fresh:
            start_tracker(tracker)
        beams = choose_beams(radio, tracker, action)
        play_slot(radio, arrays.weights, state, beams)
        if not fresh:
            read_slot(radio, state, tracker, action)
        values = arrays.observations[env]
        if tracker.training.running:
            for index in range(FEATURE_COUNT):
                values[index] = index == _TRAINING
        else:
            write_features(radio, state, tracker, arrays.named_observations[env])
            for index in range(FEATURE_COUNT):
                values[index] = min(max(values[index], -_LIMIT), _LIMIT)
        ended += report_slot(state, arrays.outcomes[env])
    return ended
