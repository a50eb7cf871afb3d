import dataclasses
import functools

import gymnasium as gym
import numpy as np
import pytest

from tests.agents.bench.helpers import SHORT, write_policy, write_recording
from tests.agents.bench.sample_agents import BatchProber, Fragile, NeverLinks, Prober
from thzgym import BEAM_TRACKING_ID, RadioSetup
from thzgym.errors import ThzgymError
from thzgym_agents import evaluate
from thzgym_agents.bench.play.episodes import agent_rng, batches_of
from thzgym_agents.bench.results.rows import METRICS


def scores(evaluation):
    return [dataclasses.replace(row, agent="") for row in evaluation]


@pytest.mark.parametrize("split", ["test", "validation"])
def test_rows_are_those_of_a_plain_gymnasium_loop(split):
    env = gym.make(BEAM_TRACKING_ID, scenario=SHORT, split=split)
    rows = evaluate(Prober, SHORT, episodes=2, seed=5, split=split).rows
    assert [row.seed for row in rows] == [5, 6]
    for row in rows:
        agent = Prober(None)
        agent.reset(agent_rng(row.seed, split))
        (observation, _), truncated = env.reset(seed=row.seed), False
        while not truncated:
            observation, _, _, truncated, _ = env.step(agent.act(observation))
        expected = dataclasses.asdict(env.unwrapped.episode_metrics())
        assert {name: getattr(row, name) for name in METRICS} == expected


def test_an_episode_does_not_depend_on_those_before_it():
    class Forgetful(Prober):
        def reset(self, rng):
            self.share *= 2
            super().reset(rng)

    assert evaluate(Forgetful, SHORT, 3)[2] == evaluate(Forgetful, SHORT, 1, seed=2)[0]


def test_the_batch_form_is_used_and_gives_the_same_rows():
    class OnlyInBatches(BatchProber):
        def act(self, observation):
            raise AssertionError("scored one at a time")

    assert scores(evaluate(OnlyInBatches, SHORT, 5)) == scores(evaluate(Prober, SHORT, 5))


@pytest.mark.filterwarnings("ignore:.*episodes end after")
def test_episodes_of_a_batch_may_differ_in_length(tmp_path):
    files = [write_recording(tmp_path / f"{length_s}.csv", length_s) for length_s in (1.0, 2.5)]
    scenario = {"mix": [{"bob": {"motion": "recorded", "file": file}} for file in files]}
    together = evaluate(BatchProber, scenario, 5)
    lengths = [row.slots for row in together]
    assert max(lengths) > 2 * min(lengths)  # so the shortest ends twice in the vector env
    assert scores(together) == scores(evaluate(Prober, scenario, 5))


def test_a_policy_file_plays_in_a_batch_as_it_does_alone(tmp_path):
    policy = write_policy(tmp_path / "policy.npz")
    together = evaluate(policy, SHORT, 3)
    assert together.mean("tests") > 42
    assert list(together) == [evaluate(policy, SHORT, 1, seed=seed)[0] for seed in range(3)]


def test_batches_cover_every_seed_once():
    for episodes in (1, 20, 64, 65, 100, 1000):
        batches = batches_of(range(7, 7 + episodes))
        assert [seed for batch in batches for seed in batch] == list(range(7, 7 + episodes))
        assert all(min(episodes, 32) <= len(batch) <= 64 for batch in batches)


def test_the_oracle_scores_one_without_a_test():
    for row in evaluate("oracle", SHORT, 2):
        assert (row.efficiency, row.tests) == (pytest.approx(1), 0)


def test_an_agent_cannot_pass_for_the_oracle():
    class Pretender(Prober):
        sees_truth = True

        def observe_truth(self, hidden_state):
            pass

    assert scores(evaluate(Pretender, SHORT, 1)) == scores(evaluate(Prober, SHORT, 1))


def test_an_agent_is_given_a_setup_a_generator_and_observations_and_no_more():
    given = []

    class Spy:
        env_id = BEAM_TRACKING_ID

        def note(self, *arguments, **keywords):
            given.extend([*arguments, *keywords.values()])
            return 0

        reset = act = observe_truth = note

        def __init__(self, setup):
            self.note(setup)

    evaluate(Spy, SHORT, 1, seed=123456789)
    assert {type(thing) for thing in given} == {RadioSetup, np.random.Generator, np.ndarray}
    assert sum(isinstance(thing, np.ndarray) for thing in given) == 200
    (rng,) = (thing for thing in given if isinstance(thing, np.random.Generator))
    assert "123456789" not in repr(rng.bit_generator.seed_seq)


def test_an_agent_that_declares_it_sees_the_truth_of_the_latest_slot():
    times_s = []

    class Seer(Prober):
        sees_truth = True

        def observe_truth(self, hidden_state):
            self.hidden_state = hidden_state

        def act(self, observation):
            times_s.append(self.hidden_state().time_s)
            return 0

    evaluate(Seer, SHORT, 1)
    assert np.diff(times_s[1:]) == pytest.approx(0.001)


def test_an_agent_that_never_links_delivers_nothing():
    (row,) = evaluate(NeverLinks, SHORT, 1)
    assert (row.efficiency, row.tests, row.linked, row.mean_gain) == (0, 200, False, None)


def test_a_partial_is_a_factory():
    busy = evaluate(functools.partial(Prober, share=0.9), SHORT, 2)
    assert busy.agent == "Prober"
    assert busy.mean("tests") > 2 * evaluate(Prober, SHORT, 2).mean("tests")


def test_an_exception_passes_through_and_names_the_seed(monkeypatch):
    monkeypatch.setenv("FRAGILE", "1")
    with pytest.raises(RuntimeError, match="agent Fragile, scenario short, seed 1"):
        evaluate(Fragile, SHORT, 3)


@pytest.mark.parametrize(
    "bad",
    [
        {"episodes": 0},
        {"episodes": 2.5},
        {"episodes": True},
        {"episodes": 10**9},
        {"seed": -1},
        {"seed": 2**63},
        {"split": "valid"},
    ],
)
def test_bad_numbers_are_refused_by_name(bad):
    with pytest.raises(ThzgymError, match=f"^{next(iter(bad))} = "):
        evaluate(Prober, SHORT, **bad)


def test_what_is_no_agent_is_refused():
    with pytest.raises(ThzgymError, match="NoneType, which has no method reset"):
        evaluate(lambda setup: None, SHORT)
    with pytest.raises(ThzgymError, match="env_id is 'CartPole-v1'"):
        evaluate(type("Lost", (Prober,), {"env_id": "CartPole-v1"}), SHORT)
    with pytest.raises(ThzgymError, match="not an instance of Prober"):
        evaluate(Prober(None), SHORT)
