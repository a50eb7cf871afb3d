"""Under the default reward, a discount for each step must not make a bad pair a place to stay."""

import copy
import itertools

import gymnasium as gym
import numpy as np
import pytest

from tests.playing import fixed, started
from thzgym import BEAM_DECISION_ID, DECISION_MOVES, DecisionAction, DecisionFeature
from thzgym.envs.single import ThzEnv
from thzgym.envs.vector import ThzVectorEnv

STEPS = 300  # 0.99 to this power is 5%
DISCOUNTS = np.array([0.9, 0.95, 0.99])[:, None] ** np.arange(STEPS)


def lost_share(env):
    truth = env.hidden_state()
    rate, best = np.log2(1 + 10 ** (np.array([truth.serving_snr_db, truth.oracle_snr_db]) / 10))
    return 1 - rate / best


def moved(seed, reward, moves):
    """A still link on which the agent has taken these steps away from the best pair."""
    env = started({"base": "static", "episode_s": 10.0}, BEAM_DECISION_ID, seed, reward=reward)
    env.step(DecisionAction.DATA)
    for move in moves:
        env.step(move)
        env.step(DecisionAction.TAKE)
    return env


def on_sidelobes(reward):
    for seed, move in itertools.product((0, 2), ("ALICE_LEFT", "BOB_RIGHT")):
        # The first sidelobe of 16 elements lies four to five cells out, and 13 dB down.
        walks = (moved(seed, reward, [DecisionAction[move]] * cells) for cells in (3, 4, 5, 6))
        env = min(walks, key=lost_share)
        assert 0.25 < lost_share(env) < 0.5
        yield env


def still_and_lost(reward):
    for seed in range(3):
        env = moved(seed, reward, [DecisionAction.BOTH_LEFT] * 7)
        assert lost_share(env) > 0.9
        yield env


def moving_and_lost(reward):
    """Links that flew away from an agent which only sent."""
    for preset, seed in itertools.product(("swarm", "headset"), range(6)):
        env = started(preset, BEAM_DECISION_ID, seed, reward=reward)
        while not (env.step(DecisionAction.DATA)[4]["carried_data"] and lost_share(env) > 0.7):
            pass
        yield env


def search_and_play_well(env):
    """The truth names the pair that carried data last, so data follows each search and test."""
    yield DecisionAction.SEARCH
    while True:
        yield DecisionAction.DATA
        truth = env.hidden_state()
        if lost_share(env) > 0.6:
            yield DecisionAction.SEARCH
        elif lost_share(env) > 0.03:
            yield np.abs(truth.oracle - truth.serving - DECISION_MOVES).sum(axis=1).argmin()


def worth(env, policy):
    """The return under each discount."""
    env = copy.deepcopy(env)
    return DISCOUNTS @ [env.step(action)[1] for action in itertools.islice(policy(env), STEPS)]


def lead_of_a_search(env, for_ever):
    return worth(env, search_and_play_well) - worth(env, lambda _: itertools.repeat(for_ever))


@pytest.mark.parametrize("for_ever", [DecisionAction.BOB_UP, DecisionAction.DATA])
@pytest.mark.parametrize("links", [on_sidelobes, still_and_lost, moving_and_lost])
def test_a_search_beats_testing_and_sending_for_ever(links, for_ever):
    leads = np.array([lead_of_a_search(env, for_ever) for env in links(None)])
    # On a moving link the search itself may fail, or the link drift back, so the mean counts.
    assert (leads.mean(axis=0) if links is moving_and_lost else leads).min() > 0


@pytest.mark.parametrize("links", [on_sidelobes, still_and_lost])
def test_by_regret_alone_it_does_not(links):
    assert lead_of_a_search(next(links("relative-regret")), DecisionAction.BOB_UP)[:2].max() < 0


def test_an_episode_sums_to_its_regret_but_for_the_allowance_and_the_last_debt():
    envs = [started("swarm", BEAM_DECISION_ID, reward=one) for one in (None, "relative-regret")]
    owed, full_debts = 0.0, 0
    for action in np.random.default_rng(0).integers(len(DecisionAction), size=300):
        shaped, regret = (env.step(action) for env in envs)
        assert shaped[0].tolist() == regret[0].tolist()
        slots = shaped[4]["slots"]
        allowed = slots if shaped[0][DecisionFeature.SEARCHED] else min(slots, 8)
        owed += regret[1] + 0.006 * allowed - shaped[1]
        if not shaped[4]["carried_data"]:  # the truth has yet to name the current pair
            continue
        share = lost_share(envs[0])
        searches = np.interp(share, [0, 0.15, 0.25, 0.5], [0, 0.36, 1, 1.6])  # as in the manual
        assert owed == pytest.approx(4.2 * searches, abs=1e-4)
        full_debts += share > 0.5
    assert 0 < full_debts < 300


def test_it_is_the_default_however_the_env_is_built():
    def rewards(env):
        env.reset(seed=0)
        count = getattr(env, "num_envs", ())
        steps = (DecisionAction.DATA, DecisionAction.BOB_UP, DecisionAction.TAKE)
        return np.ravel([env.step(np.full(count, int(one))[()])[1] for one in steps]).tolist()

    link = {"scenario": fixed()}
    shaped = rewards(gym.make(BEAM_DECISION_ID, reward="shaped", **link))
    assert shaped != rewards(gym.make(BEAM_DECISION_ID, reward="relative-regret", **link))
    for env in (
        gym.make(BEAM_DECISION_ID, **link),
        gym.make_vec(BEAM_DECISION_ID, **link),
        ThzEnv(env_id=BEAM_DECISION_ID, **link),
        ThzVectorEnv(env_id=BEAM_DECISION_ID, **link),
    ):
        assert rewards(env) == shaped
