"""An env on a ray trace, against the corridor traced again at every slot."""

import pickle
import tracemalloc

import gymnasium as gym
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.channel.traced import corridor
from tests.playing import ALL_IDS, SMALL, cells, decibels, fixed, follow_oracle, started, world_of
from tests.sim.comparing import CLEAN, beam_near, check_test
from thzgym import BEAM_TRACKING_ID, ScenarioError, ScenarioWarning, actions, load_scenario
from thzgym.channel import SPLITS, make_world
from thzgym.channel.traced import read_trace
from thzgym_agents import evaluate

WALK = corridor.walk()
IDLE = np.zeros(9, int)
WHOLE = {"split_shares": [1, 0, 0]}


def on(file, paths=None, **settings):
    own = {"file": str(file), "start_s": 0.0} | (paths or {})
    return SMALL | {"episode_s": 5.5, "slot_s": 0.05, "paths": own} | WHOLE | settings


@pytest.fixture
def file(tmp_path):
    return corridor.as_own(tmp_path / "walk", WALK)


@pytest.mark.parametrize("pattern", ["ideal", "3gpp"])
@pytest.mark.parametrize("alice_m_per_s", [0.0, -1.3])
def test_the_snr_is_the_textbooks_at_snapshots_and_between_them(tmp_path, pattern, alice_m_per_s):
    rays = corridor.walk(alice_m_per_s=alice_m_per_s)
    folder = corridor.as_deepmimo(tmp_path, rays, dynamic=True)
    array = {"elements": [4, 3], "element_pattern": pattern}
    paths = {"step_s": corridor.STEP_S, "wobble_deg_per_s": [40, 40]}
    env, rng = started(on(folder, paths, link=CLEAN, array=array)), np.random.default_rng(0)
    link, slots = world_of(env, 0).link, corridor.walk(np.arange(95) * 0.05, alice_m_per_s)
    twin, heard = started(env.scenario), 0
    for slot in range(95):
        twin.step(IDLE)
        if slot % 10 in (5, 6, 7, 8) and slot > 50:  # a path may be cut off at the midpoint
            env.step(IDLE)
            continue
        ends = [beam_near(cell, env.setup.grid, rng) for cell in cells(twin.hidden_state().oracle)]
        heard += check_test(env, slots.channel(twin, link, slot), *ends, slot % 2)
    assert heard > 50


def test_the_oracle_is_within_a_decibel_of_brute_force_and_mostly_exact(file):
    env = started(on(file, slot_s=0.25))
    link, slots, short_db = world_of(env, 0).link, corridor.walk(np.arange(11) * 0.25), []
    for slot in range(11):
        oracle_db = env.step(IDLE)[-1]["oracle_snr_db"]
        short_db.append(decibels(slots.channel(env, link, slot).best_snr()) - oracle_db)
    assert np.median(np.abs(short_db)) < 0.01
    assert max(short_db) < 1


def test_attitude_comes_from_the_file_or_else_from_travel(tmp_path):
    turns = Rotation.random(12, np.random.default_rng(0))
    file = corridor.as_own(tmp_path / "a", WALK, attitude_xyzw=(turns.as_quat(), None))
    world = world_of(started(on(file)), 0)
    assert (world.alice.attitude_at(np.arange(12) * 0.5) * turns.inv()).magnitude().max() < 1e-6
    forward = world.bob.attitude_at(np.array([1.0, 4.0])).apply([1, 0, 0])
    assert forward == pytest.approx(np.tile([2, 0.3, 0] / np.hypot(2, 0.3), (2, 1)), abs=1e-6)


def test_out_of_sight_and_out_of_reach_the_truth_still_makes_sense(file):
    env, seen = started(on(file), render_mode="rgb_array"), {}
    for slot in range(110):
        info = env.step(follow_oracle(env))[-1]
        seen[slot] = truth = env.hidden_state()
        assert all(np.isfinite(part).all() for part in (*truth, info["snr_db"]))
        assert np.abs(truth.grid_rate_per_s).max() < 5
    in_sight, shadowed, cut_off = seen[20], seen[85], seen[105]
    assert (in_sight.fade_db, cut_off.fade_db, cut_off.oracle_gain) == (0, 100, 0)
    assert 6.02 < shadowed.fade_db < 7.5  # the mirror halves it, and the way is longer
    assert 0.5 < shadowed.oracle_gain <= 1
    wall = corridor.walk([85 * 0.05])
    assert shadowed.direction[0] == pytest.approx(wall.direction[wall.gain != 0][0, 0], abs=1e-5)
    assert env.render().std() > 0


def test_an_outage_as_a_path_ends_is_put_down_to_blockage(file):
    env = started(on(file, {"start_s": 2.5}, episode_s=3.0, array={"elements": [16, 16]}))
    pair = cells(env.hidden_state().oracle)
    for _ in range(60):
        env.step(actions.data(*pair))
    metrics = env.episode_metrics()
    assert metrics.outages == metrics.outages_blockage > 0


def test_with_no_path_at_all_there_is_no_efficiency(file):
    scenario = on(
        file, {"start_s": 5.0}, episode_s=0.4, slot_s=0.002, link={"tx_power_dbm": "auto"}
    )
    for agent in ("gbh", "particle", "ceiling"):
        assert evaluate(agent, scenario, 1, split="train").rows[0].efficiency is None


def test_a_bare_trace_plays_at_its_own_carrier_until_another_is_asked_for(file):
    def seen(**changes):
        changes = {f"link.{key}": value for key, value in changes.items()}
        env = started(load_scenario(file, changes | {"episode_s": 0.1, "paths.start_s": 0}))
        return world_of(env, 0).link, env.hidden_state().oracle_snr_db

    (own, own_db), (half, half_db) = seen(), seen(carrier_ghz=130)
    assert (own.carrier_ghz, half.carrier_ghz, half.tx_power_dbm) == (260, 130, own.tx_power_dbm)
    assert half_db - own_db == pytest.approx(6.02, abs=0.3)
    assert seen(carrier_ghz=380)[0].absorption_db_per_km == pytest.approx(298.4, rel=1e-3)


@pytest.mark.parametrize("start_s", [0.0, 4.0])
def test_auto_power_gives_35_db_on_the_strongest_path(file, start_s):
    link = {"tx_power_dbm": "auto"}
    env = started(on(file, {"start_s": start_s}, episode_s=0.6, link=link, array={}))
    env.step(IDLE)
    truth = env.hidden_state()
    assert truth.oracle_snr_db - 20 * np.log10(truth.oracle_gain) == pytest.approx(35, abs=1)


@pytest.mark.filterwarnings("ignore:.*paths left out")
def test_another_carrier_is_asked_about_and_rescaled_on_request(file):
    link = {"carrier_ghz": 130.0, "absorption_db_per_km": 0.0}
    with pytest.raises(ScenarioError, match=r"link\.carrier_ghz = 260.*paths\.carrier"):
        started(on(file, link=link))
    traced = started(on(file, {"carrier": "link", "strongest": 1}, link=link, episode_s=0.1))
    plain = started(fixed([10, -2, -1], np.degrees(np.arctan2(0.3, 2)), link=link) | SMALL)
    traced_db, plain_db = (env.step(IDLE)[-1]["oracle_snr_db"] for env in (traced, plain))
    assert traced_db == pytest.approx(plain_db, abs=0.001)


def test_windows_are_seeded_and_a_short_trace_says_so(file):
    scenario = load_scenario({"paths": {"file": str(file)}, "episode_s": 1.0})
    starts_s = [make_world(scenario, seed).trace.start_s for seed in (0, 1, 2, 0)]
    assert len(set(starts_s)) == 3
    assert all(0 <= start_s <= 2.3 for start_s in starts_s)
    with pytest.warns(ScenarioWarning, match="3.3"):
        assert make_world(load_scenario(file), 0).duration_s == pytest.approx(0.6 * 5.5)


@pytest.mark.parametrize("env_id", ALL_IDS)
def test_a_batch_of_mixed_traces_plays_as_single_envs_do_and_pickles(tmp_path, file, env_id):
    other = corridor.as_own(tmp_path / "other", corridor.walk(alice_m_per_s=1.0))
    mix = ["uav", *({"paths": {"file": str(path)}} for path in (file, other))]
    scenario = SMALL | {"mix": mix, "episode_s": 0.2}
    envs = gym.make_vec(env_id, 8, scenario=scenario)
    envs.reset(seed=list(range(8)))
    envs = pickle.loads(pickle.dumps(envs))
    action = np.zeros(envs.action_space.shape, int)
    for seed, oracle_db in enumerate(envs.step(action)[-1]["oracle_snr_db"]):
        assert started(scenario, env_id, seed).step(action[0])[-1]["oracle_snr_db"] == oracle_db


def test_memory_does_not_grow_with_the_envs_times_the_length(tmp_path):
    def bytes_per_env(snapshots):
        rays = corridor.walk(np.linspace(0, 2, snapshots))
        file = corridor.as_own(tmp_path / str(snapshots), rays, step_s=0.1)
        scenario = on(file, {"start_s": None}, episode_s=0.5)
        started(scenario, BEAM_TRACKING_ID)
        tracemalloc.start()
        envs = gym.make_vec(BEAM_TRACKING_ID, 32, scenario=scenario)
        envs.reset(seed=0)
        held = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return held / 32

    bytes_per_env(20)  # whatever is made once
    assert bytes_per_env(3000) < 1.1 * bytes_per_env(30)


def test_street_keeps_its_splits_apart_and_turns_corners():
    scenario = load_scenario("street")
    trace = read_trace(scenario.paths)
    assert trace.files[0].stat().st_size < 5e6
    for end in range(2):
        places = [
            set(map(tuple, trace.snapshots.position_m[trace.snapshots.split == split, end]))
            for split in SPLITS
        ]
        assert len(set.union(*places)) == sum(map(len, places))
    for split in SPLITS:
        start_s = make_world(scenario, 0, split).trace.start_s
        assert trace.snapshots.split[np.searchsorted(trace.time_s, start_s)] == split
    assert 0.4 < trace.direct.any(axis=1).mean() < 0.8
