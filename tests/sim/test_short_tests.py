"""Tests that are shorter than a slot, and the scores that count time."""

import gymnasium as gym
import numpy as np
import pytest

from tests.playing import ALL_IDS, BUSY, cells, fixed, follow_oracle, sampled_actions, started
from thzgym import (
    BEAM_DECISION_ID,
    BEAM_TRACKING_ID,
    DecisionAction,
    Feature,
    ThzgymError,
    TrackingAction,
    actions,
    load_scenario,
)
from thzgym.sim import find_task
from thzgym_agents import evaluate, record


@pytest.mark.parametrize("test_s", [1e-5, 1e-4, 3e-4, 1e-3 / 3, 7e-4, 1e-3])
def test_every_score_matches_a_recount_on_a_clock(test_s):
    env = started(BUSY | {"test_s": test_s, "outage_snr_db": 35, "episode_s": 0.2}, reward="rate")
    rng, clock, delivered, tests, ended = np.random.default_rng(0), 0.0, 0.0, 0, False
    serving_db, oracle, rewards, first_link_s = {}, {}, 0.0, None
    while not ended:
        pair = cells(env.hidden_state().oracle)
        action = actions.alice_sends(*pair) if rng.random() < 0.8 else actions.data(*pair)
        _, reward, _, ended, info = env.step(action)
        slot, truth = int(clock / 1e-3 + 1e-6), env.hidden_state()
        assert truth.time_s == pytest.approx(slot * 1e-3)
        took_s = (slot + 1) * 1e-3 - clock if info["carried_data"] else test_s
        if info["carried_data"]:
            delivered += took_s * np.log2(1 + 10 ** (info["snr_db"] / 10))
            first_link_s = clock if first_link_s is None else first_link_s
        serving_db[slot], oracle[slot] = truth.serving_snr_db, info["oracle_snr_db"]
        clock, tests, rewards = clock + took_s, tests + (not info["carried_data"]), rewards + reward
    metrics, levels_db = env.episode_metrics(), np.array(list(serving_db.values()))
    possible = 1e-3 * np.log2(1 + 10 ** (np.array(list(oracle.values())) / 10)).sum()
    assert (metrics.slots, metrics.tests) == (200, tests)
    assert metrics.efficiency == pytest.approx(delivered / possible)
    assert rewards * 1e-3 == pytest.approx(delivered)
    assert metrics.spectral_efficiency == pytest.approx(delivered / clock)
    assert metrics.throughput_gbps == pytest.approx(20 * delivered / clock)
    assert metrics.overhead == pytest.approx(tests * test_s / clock)
    assert metrics.time_to_first_link_s == pytest.approx(first_link_s)
    assert 0 < metrics.outage_probability == np.mean(levels_db < 35) < 1
    counts = dict(env.simulator.snr_counts(0))
    assert sum(n for snr_db, n in counts.items() if snr_db >= 45) == np.sum(levels_db >= 45)


@pytest.mark.parametrize(("test_s", "symbols"), [(1e-6, 100), (1e-5, 1000), (1e-3, 4000)])
def test_a_reading_averages_no_more_symbols_than_its_test_holds(test_s, symbols):
    link = {"bandwidth_ghz": 0.1, "pilot_symbols": 4000}
    env = started(fixed(link=link, test_s=test_s))
    behind = actions.alice_sends((64, 0), (0, 0))
    noise = 10 ** (np.array([env.step(behind)[0][0] for _ in range(3000)], float) / 10)
    assert env.setup.pilot_symbols == symbols
    assert noise.mean() * symbols == pytest.approx(1, rel=0.06)


def test_each_test_and_the_data_of_a_slot_have_noise_of_their_own():
    env = started(fixed(link={"reading_jitter_db": 1.0}, test_s=2e-4))
    data = follow_oracle(env)
    test = actions.alice_sends(*actions.beams_of(data))
    readings_db = [[env.step(a)[0][0] for a in (test, test, test, data)] for _ in range(1500)]
    assert np.cov(np.transpose(readings_db)) == pytest.approx(np.eye(4), abs=0.1)


def test_a_search_fits_in_one_slot_and_the_features_keep_time():
    env = started(fixed(test_s=1e-5), BEAM_TRACKING_ID)
    for _ in range(42):
        seen = env.step(TrackingAction.DATA)[0]
    assert (env.episode_metrics().slots, Feature.MOVED.read(seen)) == (0, 1)
    for count in range(1, 4):
        seen = env.step(TrackingAction.ALICE_LEFT)[0]
        assert Feature.TESTS_IN_A_ROW.read(seen) == pytest.approx(count)
        assert Feature.MOVED.read(seen) == Feature.MOVE_AGE.read(seen) == 0
    seen = env.step(TrackingAction.DATA)[0]
    assert Feature.MOVE_AGE.read(seen) == pytest.approx(1)
    assert env.episode_metrics().overhead == pytest.approx(0.45)


def test_a_steps_slots_are_those_that_ended_and_each_turn_is_kept():
    env = started(fixed(test_s=1e-4), BEAM_DECISION_ID, keep_slots=True)
    assert env.step(DecisionAction.DATA)[-1]["slots"] == 4
    assert env.latest_slots().truth.time_s == pytest.approx(np.arange(42) // 10 * 1e-3)
    assert env.step(DecisionAction.BOB_UP)[-1]["slots"] == 0


@pytest.mark.parametrize("agent", ["gbh", "ppo"])
@pytest.mark.filterwarnings("ignore:the policy was trained")
def test_a_slot_file_has_a_row_for_each_turn(tmp_path, agent):
    scenario = load_scenario("station", {"episode_s": 0.3, "test_s": 7e-5})
    with np.load(record(agent, scenario, tmp_path / "slots.npz")) as file:
        assert (~file["carried_data"]).sum() == file["episode_tests"][0] >= 34
        assert len(np.unique(file["time_s"])) == 300 < len(file["time_s"])


@pytest.mark.parametrize("env_id", ALL_IDS)
def test_the_vector_env_plays_unlike_ends_and_short_tests_as_single_ones_do(env_id):
    radios = {"array.bob": {"elements": 2, "panels": 2}, "codebook.bob.beams_per_axis": 2}
    test_s = 2.5e-4 if find_task(env_id).two_agents else 3e-4
    scenario = load_scenario(BUSY, radios | {"test_s": test_s, "episode_s": 0.02})
    kinds = ("vector_entry_point", "sync")
    envs = [gym.make_vec(env_id, 3, kind, scenario=scenario) for kind in kinds]
    assert np.array_equal(*(one.reset(seed=0)[0] for one in envs))
    for row in sampled_actions(envs[0].single_action_space, 300).reshape(100, 3, -1):
        native, looped = (one.step(row.squeeze()) for one in envs)
        assert all(map(np.array_equal, native[:4], looped[:4]))
        assert native[0] in envs[0].observation_space


@pytest.mark.parametrize("agent", ["gb", "gbh"])
def test_with_clean_readings_it_scores_as_slots_that_short_do(agent):
    base = {"base": "uav", "episode_s": 2, "link": {"reading_jitter_db": 0}}
    shared, short = (
        evaluate(agent, base | {key: 1e-4}, 3, split="validation") for key in ("test_s", "slot_s")
    )
    assert shared.mean() == pytest.approx(short.mean(), abs=0.003)


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
def test_the_outage_threshold_changes_only_with_a_scenario_that_is_taken(make, tmp_path):
    env = make(BEAM_TRACKING_ID, scenario=fixed()).unwrapped

    def outage_probability():
        env.reset(seed=0, options={"oracle": True})
        env.step(env.action_space.sample())
        return env.simulator.metrics(0).outage_probability

    (tmp_path / "empty.csv").touch()
    unreadable = {"motion": "recorded", "file": str(tmp_path / "empty.csv")}
    refused = load_scenario({"bob": unreadable, "outage_snr_db": 100})
    with pytest.raises(ThzgymError, match=r"empty\.csv"):
        env.scenario = refused
    assert outage_probability() == 0
    env.scenario = fixed(outage_snr_db=100)
    assert outage_probability() == 1
