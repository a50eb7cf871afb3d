"""The single envs as Gymnasium citizens, and the faults that users met in other environments."""

import copy
import json
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence

from tests.playing import BUSY, ENV_IDS, SMALL, play, sampled_actions, started
from thzgym import load_scenario
from thzgym.scenario import PRESETS

pytestmark = pytest.mark.parametrize("env_id", ENV_IDS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", PRESETS)
def test_gymnasiums_checker_passes(env_id, preset):
    check_env(gym.make(env_id, scenario=preset).unwrapped, skip_render_check=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.skipif(sys.platform != "linux", reason="would open a window")
def test_it_passes_with_rendering_too_on_a_machine_without_a_display(env_id, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    check_env(gym.make(env_id, scenario=SMALL, render_mode="rgb_array").unwrapped)


def test_an_episode_keeps_to_its_spaces_and_types_and_ends_by_truncation(env_id):
    env = gym.make(env_id, scenario=BUSY)
    first, first_info = env.reset(seed=2**64 - 1)
    types = {key: type(value) for key, value in first_info.items()}
    assert types == {
        "carried_data": bool,
        "snr_db": float,
        "oracle_snr_db": float,
        "situation": int,
    }
    steps = play(env, sampled_actions(env.action_space, 60))
    for slot, (observation, reward, terminated, truncated, info) in enumerate(steps):
        assert observation.dtype == np.float32
        assert observation in env.observation_space
        assert type(reward) is float
        assert terminated is False
        assert truncated is (slot == 59)
        assert {key: type(value) for key, value in info.items()} == types
        assert np.isfinite([reward, *info.values()]).all()
    assert first in env.observation_space


@pytest.mark.parametrize(
    "link",
    [
        {"tx_power_dbm": 100, "bandwidth_ghz": 1e-6, "carrier_ghz": 1, "reading_jitter_db": 20},
        {"tx_power_dbm": -100, "absorption_db_per_km": 1e6, "carrier_ghz": 10_000},
    ],
)
@pytest.mark.parametrize("elements", [[1, 1], [128, 1]])
@pytest.mark.filterwarnings("ignore::thzgym.ScenarioWarning")
def test_extreme_settings_stay_finite(env_id, link, elements):
    radio = {"array": {"elements": elements}, "codebook": {"beams_per_axis": 2}}
    env = started(BUSY | radio | {"link": link}, env_id)
    for observation, reward, _, _, info in play(env, sampled_actions(env.action_space, 60)):
        assert observation in env.observation_space
        assert np.isfinite([reward, *info.values()]).all()
    json.dumps(vars(env.episode_metrics()), allow_nan=False)


def test_later_steps_leave_earlier_results_alone(env_id):
    env = started(BUSY, env_id)
    kept, copies = [], []
    for action in sampled_actions(env.action_space, 60):
        kept.append(env.step(action))
        copies.append(copy.deepcopy(kept[-1]))
    env.reset()
    assert data_equivalence(kept, copies, exact=True)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("slot", [0, 9, 40])
def test_a_copy_continues_identically_into_the_next_episode(env_id, clone, slot):
    env = clone(gym.make(env_id, scenario=BUSY))
    env.reset(seed=4)
    chosen = sampled_actions(env.action_space, 60)
    play(env, chosen[:slot])
    results = [
        (play(one, chosen[slot:]), one.unwrapped.episode_metrics(), one.reset(), play(one, chosen))
        for one in (clone(env), env)
    ]
    assert data_equivalence(*results, exact=True)


@pytest.mark.parametrize("form", ["name", "path", "text path", "dict", "object"])
def test_the_spec_survives_json(env_id, form, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('base = "uav"\nepisode_s = 0.06\n[link]\ntx_power_dbm = 11.5\n')
    scenario = {
        "name": "mixed",
        "path": path,
        "text path": str(path),
        "dict": BUSY,
        "object": load_scenario(BUSY),
    }[form]
    env = gym.make(env_id, scenario=scenario, split="validation", reward="regret")
    path.unlink()
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.scenario == env.unwrapped.scenario
    chosen = sampled_actions(env.action_space, 60)
    results = [(one.reset(seed=1), play(one, chosen)) for one in (env, again)]
    assert data_equivalence(*results, exact=True)


def test_frames_are_drawn_without_a_display_and_change_no_result(env_id, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    drawn, plain = started(BUSY, env_id, render_mode="rgb_array"), started(BUSY, env_id)
    first = drawn.render()
    chosen = sampled_actions(plain.action_space, 50)
    assert data_equivalence(play(drawn, chosen), play(plain, chosen), exact=True)
    last = drawn.render()
    assert (last.dtype, last.shape) == (np.uint8, (*first.shape[:2], 3))
    assert first.std() > 10
    assert (first != last).any()
    assert copy.deepcopy(drawn).render().shape == last.shape


def test_a_new_process_finds_the_id_and_loads_nothing_heavy(env_id):
    code = f"""
import sys, gymnasium
env = gymnasium.make("thzgym:{env_id}", render_mode="rgb_array")
env.reset(seed=0)
env.step(env.action_space.sample())
print(*{{"matplotlib", "torch", "ray", "scipy.stats", "thzgym_agents"}} & set(sys.modules))
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.returncode, result.stdout.strip()) == (0, ""), result.stderr
