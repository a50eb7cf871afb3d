"""The ceiling against brute force, and against values from an earlier, separate program."""

import itertools

import numpy as np
import pytest

from tests.playing import BUSY, SMALL, TUMBLE, cells, play, started, world_of
from tests.textbook import Channel
from thzgym import ThzgymError, actions, load_scenario
from thzgym_agents import evaluate

TUMBLING = SMALL | {"episode_s": 0.06, "alice": TUMBLE, "bob": TUMBLE}


def efficiency_of(pairs, env, seed):
    env.reset(seed=seed)
    play(env, [actions.data(*cells(pair)) for pair in pairs])
    return env.episode_metrics().efficiency


def best_of_all_pairs(env, seed):
    """Viterbi over every narrow pair, on the textbook's channel."""
    env.reset(seed=seed, options={"oracle": True})  # so that each step is a slot
    world, delivered, oracle = world_of(env, seed), np.array(-np.inf), 0.0
    for _ in range(round(env.scenario.episode_s / env.scenario.slot_s)):
        env.step(np.zeros(9, int))
        channel = Channel(env.scenario, world, float(env.hidden_state().time_s))
        rates = np.log2(1 + channel.narrow_snrs())
        after_test = max(delivered.max(), 0) + (1 - env.scenario.test_share) * rates
        delivered = np.maximum(delivered + rates, after_test)
        oracle += np.log2(1 + 10 ** (float(env.hidden_state().oracle_snr_db) / 10))
    return delivered.max() / oracle


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_the_oracle_s_pairs_does_better_in_the_env(seed):
    env = started(TUMBLING | {"episode_s": 0.006}, seed=seed)
    plan, seen = env.ceiling_pairs(), set()
    for _ in range(6):
        env.step(np.zeros(9, int))
        seen.add(tuple(env.hidden_state().oracle))
    # A change of pair that is followed by another at once is a wasted slot, so runs last two.
    sequences = (np.repeat(some, 2, axis=0) for some in itertools.product(seen, repeat=3))
    best = max(efficiency_of(pairs, env, seed) or 0 for pairs in sequences)
    assert (efficiency_of(plan, env, seed) or 0) >= best - 1e-12


@pytest.mark.parametrize(
    ("scenario", "tolerance"),
    [
        (SMALL | {"base": "headset", "slot_s": 0.02, "episode_s": 1.2}, 1e-6),
        (SMALL | {"base": "swarm", "slot_s": 0.05, "episode_s": 3}, 1e-6),
        (BUSY, 1e-6),
        # Here the best pair jumps by several cells in a slot, and the ceiling is an estimate.
        (TUMBLING, 0.01),
    ],
)
def test_it_equals_the_best_plan_over_all_pairs(scenario, tolerance):
    for seed in range(3):
        env = started(scenario, seed=seed)
        ours = efficiency_of(env.ceiling_pairs(), env, seed)
        assert -1e-6 <= best_of_all_pairs(env, seed) - ours <= tolerance


def test_planning_leaves_the_episode_as_it_is_and_may_start_anywhere():
    planning, plain = started(BUSY), started(BUSY)
    for slot, pair in enumerate(planning.ceiling_pairs()):
        rest = planning.ceiling_pairs()
        assert len(rest) == 60 - slot
        steps = [env.step(actions.data(*cells(pair))) for env in (planning, plain)]
        assert steps[0][0].tolist() == steps[1][0].tolist()


def test_a_plan_past_the_limit_is_refused():
    with pytest.raises(ThzgymError, match="at most 10,000,000 slots"):
        started({"base": "static", "slot_s": 1e-5, "episode_s": 101}).ceiling_pairs()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("paper", 0.9966),
        ("uav", 0.9940),
        ("handheld", 0.9939),
        ("blockage", 0.9937),
        ("multipath", 0.9940),
    ],
)
def test_it_agrees_with_a_plain_viterbi_pass_over_81_pairs(preset, expected):
    assert evaluate("ceiling", preset, 20).mean() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("test_s", [0.0002, 0.004, 0.013])
def test_with_short_tests_the_agent_comes_as_close_to_that_plan(test_s):
    radios = {"array.bob.elements": 4, "codebook.bob.beams_per_axis": 4, "test_s": test_s}
    scenario = load_scenario(SMALL | {"base": "headset", "slot_s": 0.02, "episode_s": 1.2}, radios)
    for row in evaluate("ceiling", scenario, 2, split="train"):
        assert row.efficiency == pytest.approx(
            best_of_all_pairs(started(scenario), row.seed), abs=1e-5
        )
