"""The oracle against brute force."""

import gymnasium as gym
import numpy as np
import pytest

from tests.playing import (
    ENV_IDS,
    TUMBLE,
    cells,
    play,
    sampled_actions,
    started,
)
from tests.sim.comparing import shortfalls_db
from thzgym import actions


@pytest.mark.parametrize("pattern", ["ideal", "3gpp"])
@pytest.mark.parametrize("layout", ["proposed", "uniform-real", "uniform-virtual"])
@pytest.mark.parametrize(
    ("elements", "beams"),
    [((8, 8), 8), ((16, 12), 2), ((20, 9), 4), ((3, 2), 16), ((12, 1), 8), ((16, 3), 16)],
)
def test_with_one_path_it_is_exact(elements, beams, layout, pattern):
    scenario = {
        "episode_s": 0.02,
        "array": {"elements": elements, "element_pattern": pattern},
        "codebook": {"beams_per_axis": beams, "layout": layout},
        "link": {"beam_squint": beams == 8},
        "alice": TUMBLE,
        "bob": TUMBLE,
    }
    assert np.abs(shortfalls_db(scenario, [beams, beams + 1], 20)).max() < 0.01


@pytest.mark.parametrize("preset", ["paper", "uav", "handheld"])
def test_it_stays_exact_along_smooth_motion(preset):
    scenario = {"base": preset, "array": {"elements": [8, 8]}, "slot_s": 0.02, "episode_s": 2}
    scenario["codebook"] = {"beams_per_axis": 16}
    assert np.abs(shortfalls_db(scenario, [0], 100)).max() < 0.01


@pytest.mark.parametrize("preset", ["multipath", "blockage"])
def test_with_several_paths_it_is_close(preset):
    scenario = {"base": preset, "slot_s": 0.5, "episode_s": 5, "array": {"elements": [8, 8]}}
    scenario["codebook"] = {"beams_per_axis": 16}
    if preset == "blockage":
        scenario["blockage"] = {"rate_per_s": 5}
    shortfall_db = shortfalls_db(scenario, range(12), 10)
    assert shortfall_db.min() > -0.01
    assert np.mean(shortfall_db < 0.01) > 0.97
    assert shortfall_db.max() < 1


def test_the_best_beam_is_not_always_in_the_cell_that_holds_the_path():
    envs = gym.make_vec(ENV_IDS[0], 200, scenario="static")
    envs.reset(seed=0)
    truth, grid = envs.hidden_state(), envs.setup.grid
    steps = [
        np.abs(grid.offset(grid.cell_of(direction[0]), cells(pair)[0])).max()
        for direction, pair in zip(truth.direction, truth.oracle, strict=True)
    ]
    assert set(steps) == {0, 1}


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_the_oracle_option_plays_perfectly_for_one_episode(env_id):
    env = started({"base": "blockage", "episode_s": 0.3}, env_id, reward="regret")
    env.reset(seed=1, options={"oracle": True})
    steps = play(env, sampled_actions(env.action_space, 300))
    assert [reward for _, reward, *_ in steps] == pytest.approx([0] * 300, abs=1e-9)
    metrics = env.episode_metrics()
    assert (metrics.efficiency, metrics.tests) == (pytest.approx(1), 0)
    env.reset()
    assert not env.step(env.action_space.sample())[-1]["carried_data"]


def test_an_agent_that_tests_the_oracles_pair_gets_the_oracles_snr():
    env = started("static")
    info = env.step(actions.alice_sends(*cells(env.hidden_state().oracle)))[-1]
    assert info["snr_db"] == pytest.approx(info["oracle_snr_db"])
