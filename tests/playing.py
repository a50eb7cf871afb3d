"""Small scenarios, and ways to play them, for the tests of the simulator and the envs."""

import gymnasium as gym
import numpy as np
from scipy.spatial.transform import Rotation

import thzgym
from thzgym import (
    BEAM_DECISION_ID,
    BEAM_DECISION_RAW_ID,
    BEAM_ENDS_ID,
    BEAM_SEARCH_ID,
    BEAM_TEST_ID,
    BEAM_TRACKING_ID,
    Cell,
    Trajectory,
    actions,
)
from thzgym.channel import make_world

ENV_IDS = (BEAM_TEST_ID, BEAM_TRACKING_ID)  # a step is one slot
ONE_AGENT_IDS = (*ENV_IDS, BEAM_DECISION_ID, BEAM_DECISION_RAW_ID, BEAM_SEARCH_ID)
ALL_IDS = (*ONE_AGENT_IDS, BEAM_ENDS_ID)
SMALL = {"array": {"elements": [8, 8]}, "codebook": {"beams_per_axis": 8}}
# Every part of the slot at once, in episodes of 60 slots.
BUSY = SMALL | {
    "base": "blockage",
    "episode_s": 0.06,
    "link": {"tx_power_dbm": 25.0},
    "blockage": {"rate_per_s": 60.0, "duration_s": [0.002, 0.01], "ramp_s": [0.001, 0.004]},
}


def _tumble(duration_s, rng):
    """Keyframes anywhere and in any attitude, which start late and end early."""
    time_s = np.sort(rng.uniform(0.1, 0.9, 6)) * duration_s
    attitude_xyzw = rng.normal(size=(6, 4))
    attitude_xyzw /= np.linalg.norm(attitude_xyzw, axis=1, keepdims=True)
    return Trajectory(time_s, rng.uniform(-40, 40, (6, 3)), attitude_xyzw)


def _keyframes(duration_s, rng, time_s, position_m, yaw_deg):
    attitude = Rotation.from_euler("Z", np.array(yaw_deg)[:, None], degrees=True)
    return Trajectory(time_s, position_m, attitude)


thzgym.register_motion("tumble", _tumble)
thzgym.register_motion("keyframes", _keyframes)
TUMBLE = {"motion": "custom", "name": "tumble"}


def keyframes(time_s, position_m, yaw_deg):
    """A level node's settings."""
    options = {"time_s": time_s, "position_m": position_m, "yaw_deg": yaw_deg}
    return {"motion": "custom", "name": "keyframes", "options": options}


def fixed(position_m=(100, 3, 2), yaw_deg=0.0, **settings):
    """A scenario in which nothing moves."""
    bob = {"motion": "fixed", "position_m": list(position_m), "yaw_deg": yaw_deg}
    return {"bob": bob} | settings


def started(scenario, env_id=BEAM_TEST_ID, seed=0, **arguments):
    """An env after its reset."""
    env = gym.make(env_id, scenario=scenario, **arguments).unwrapped
    env.reset(seed=seed)
    return env


def world_of(env, seed):
    """The world in which `env.reset(seed=seed)` plays."""
    return make_world(env.scenario, int(np.random.default_rng(seed).integers(2**63)), env.split)


def cells(pair):
    """Alice's and Bob's cells in (a_column, a_row, b_column, b_row)."""
    a_column, a_row, b_column, b_row = (int(value) for value in pair)
    return Cell(a_column, a_row), Cell(b_column, b_row)


def follow_oracle(env):
    """The BeamTest action that sends data on the latest slot's best pair, or first tests it."""
    return actions.data(*cells(env.hidden_state().oracle))


def sampled_actions(space, count, seed=0):
    """Random actions. In BeamTest-v0 most repeat one of a few narrow pairs, so that data flows."""
    rng = np.random.default_rng(seed)
    if isinstance(space, gym.spaces.Discrete):
        return rng.integers(space.n - 1, size=count) * (rng.random(count) < 0.5)
    if space.shape == (2,):
        return rng.integers(space.nvec, size=(count, 2)) * (rng.random((count, 2)) < 0.5)
    drawn = rng.integers(space.nvec, size=(count, 9))
    data = drawn[rng.integers(3, size=count)] * [0, 0, 1, 1, 0, 0, 1, 1, 0]
    return np.where(rng.random((count, 1)) < 0.6, data, drawn)


def play(env, chosen):
    """What each step returns."""
    return [env.step(action) for action in chosen]


def decibels(power):
    return 10 * np.log10(np.maximum(power, 1e-30))
