"""The hidden state, and with it the slot's interpolation, against SciPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.playing import (
    BUSY,
    SMALL,
    TUMBLE,
    fixed,
    follow_oracle,
    keyframes,
    started,
    world_of,
)
from tests.textbook import Channel
from thzgym import Beam, Cell, Shape, actions


@pytest.mark.parametrize(
    "scenario",
    [
        SMALL | {"episode_s": 0.06, "alice": TUMBLE, "bob": TUMBLE},
        SMALL | {"base": "uav", "slot_s": 0.37},  # many keyframes pass in one slot
        BUSY,
        BUSY | {"codebook": {"beams_per_axis": 8, "layout": "uniform-real"}},
        BUSY | {"codebook": {"beams_per_axis": 8, "layout": "uniform-virtual"}},
    ],
)
def test_it_is_the_truth_of_the_latest_slot(scenario):
    env = started(scenario, seed=3)
    world = world_of(env, 3)
    for slot in range(60):
        env.step(follow_oracle(env))
        truth = env.hidden_state()
        assert truth.time_s == pytest.approx(slot * env.scenario.slot_s)
        channel = Channel(env.scenario, world, float(truth.time_s))
        for end, (position_m, attitude) in enumerate(channel.poses):
            assert truth.position_m[end] == pytest.approx(position_m, abs=1e-7)
            error = Rotation.from_quat(truth.attitude_xyzw[end]) * attitude.inv()
            assert error.magnitude() < 1e-7
            assert truth.direction[end] == pytest.approx(channel.directions[end][0], abs=1e-7)
        expected = env.setup.grid.position_of(truth.direction)
        assert truth.grid_position == pytest.approx(expected, abs=1e-6)
        assert truth.fade_db == pytest.approx(channel.fade_db, abs=1e-7)
        amplitude = 10 ** (truth.oracle_snr_db / 20)
        assert truth.oracle_gain == pytest.approx(amplitude / channel.clear_amplitude, abs=1e-6)


def test_rounding_does_not_pile_up_over_a_long_turn():
    bob = keyframes([0, 20], [[50, -200, 0], [50, 200, 9]], [0, 170])
    env = started(SMALL | {"bob": bob, "episode_s": 20})
    action = follow_oracle(env)
    for _ in range(20_000):
        info = env.step(action)[-1]
    channel = Channel(env.scenario, world_of(env, 0), 19.999)
    assert env.hidden_state().direction[1] == pytest.approx(channel.directions[1][0], abs=1e-7)
    assert info["oracle_snr_db"] == pytest.approx(10 * np.log10(channel.best_snr()), abs=0.01)


def test_the_grid_rate_does_not_jump_at_a_seam():
    env = started({"bob": keyframes([0, 1], [[100, 0, 0]] * 2, [40, 50])})
    assert not env.hidden_state().grid_rate_per_s.any()
    rates, panels = [], set()
    for _ in range(1000):
        env.step(np.zeros(9, int))
        truth = env.hidden_state()
        rates.append(truth.grid_rate_per_s[1, 0])
        panels.add(round(truth.grid_position[1, 0]) // 32)
    columns_per_s = -np.radians(10) * np.cos(np.pi / 4) * 32 / np.sqrt(2)
    assert len(panels) == 2
    assert rates[1:] == pytest.approx([columns_per_s] * 999, rel=0.1)


def test_attitude_settings_follow_the_stated_convention():
    angles = {"yaw_deg": 70.0, "pitch_deg": 20.0, "roll_deg": -35.0}
    env = started(fixed((100, 0, 0), alice={"motion": "fixed"} | angles))
    attitude = Rotation.from_euler("ZYX", list(angles.values()), degrees=True)
    assert env.hidden_state().direction[0] == pytest.approx(attitude.inv().apply([1, 0, 0]))


def test_it_names_the_tested_cells_and_is_a_copy():
    env = started(fixed())
    first = env.hidden_state()
    assert first.serving.tolist() == first.tested.tolist() == [-1] * 4
    env.step(actions.bob_sends(Beam(5, 6, Shape.BLOCK), Cell(70, 8)))
    assert env.hidden_state().tested.tolist() == [5, 6, 70, 8]
    assert first.tested.tolist() == [-1] * 4
    env.hidden_state().position_m[:] = 0
    assert env.hidden_state().position_m[1].tolist() == [100, 3, 2]
