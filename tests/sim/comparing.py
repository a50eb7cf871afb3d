"""The env's slots, compared with the textbook's channel."""

from functools import partial

import numpy as np
import pytest

from tests.playing import cells, decibels, started, world_of
from tests.textbook import Channel
from thzgym import Beam, Shape, actions
from thzgym.codebook import shape_count

# With this power and as many pilots as a test holds, a reading from 10 dB up is the true SNR.
CLEAN = {"tx_power_dbm": 100.0, "pilot_symbols": 10**12}
CLEAN_FROM_DB = 10
DEPTH_DB = 90  # further under the aligned SNR, a null's depth is a matter of rounding


def tolerance_db(channel):
    """With squint, the simulator takes two paths to interfere alike at every tone."""
    return 0.1 if channel.squints and len(channel.gains) > 1 else 0.01


def beam_near(cell, grid, rng):
    """Any shape, mostly close enough to the path to have some gain."""
    if rng.random() < 0.8:
        column, row = grid.shift(cell, *rng.integers(-1, 2, 2).tolist())
    else:
        column, row = rng.integers((grid.columns, grid.beams_per_axis)).tolist()
    shape = rng.choice([Shape.NARROW, Shape.BLOCK, rng.integers(shape_count(grid.stages))])
    return Beam(column, row, int(shape), rng.random() < 0.25)


def check_test(env, world, alice, bob, bob_sends):
    """Play one test, compare every output, and say whether it had any signal to compare.

    `world` may instead be the textbook's channel in that slot.
    """
    send = actions.bob_sends if bob_sends else actions.alice_sends
    observation, _, _, _, info = env.step(send(alice, bob))
    time_s = float(env.hidden_state().time_s)
    channel = world if isinstance(world, Channel) else Channel(env.scenario, world, time_s)
    expected_db = decibels(channel.snrs(alice, bob, bob_sends))
    floor_db = decibels(channel.clear_amplitude**2) - DEPTH_DB
    near = partial(pytest.approx, abs=tolerance_db(channel))
    assert max(info["snr_db"], floor_db) == near(max(*expected_db, floor_db))
    clean_db = max(floor_db, CLEAN_FROM_DB)
    readings_db = np.maximum(observation[: len(expected_db)], clean_db)
    assert readings_db == near(np.maximum(expected_db, clean_db))
    assert (observation[len(expected_db) : 4] == -60).all()
    return expected_db.max() > floor_db


def shortfalls_db(scenario, seeds, slots):
    """How far the oracle lies under the best pair, which it must name truthfully."""
    found = []
    for seed in seeds:
        env = started(scenario, seed=seed)
        world = world_of(env, seed)
        for _ in range(slots):
            info = env.step(np.zeros(9, int))[-1]
            truth = env.hidden_state()
            channel = Channel(env.scenario, world, float(truth.time_s))
            (named,) = channel.snrs(*(Beam(*cell) for cell in cells(truth.oracle)))
            assert info["oracle_snr_db"] == pytest.approx(
                decibels(named), abs=tolerance_db(channel)
            )
            found.append(decibels(channel.best_snr()) - info["oracle_snr_db"])
    return np.array(found)
