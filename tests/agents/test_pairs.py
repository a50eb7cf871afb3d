"""In scoring, each end is an agent of its own."""

import numpy as np
import pytest

from tests.playing import SMALL
from thzgym import BEAM_ENDS_ID, EndAction, EndFeature, ThzgymError
from thzgym_agents import as_agent, as_pair, evaluate, record, sweep
from thzgym_agents.bench.play.match import Match
from thzgym_agents.learned import shipped_policy_path

SHORT = {"base": "uav", "episode_s": 0.4}
WIDTH = sum(feature.encoding.size for feature in EndFeature)


def scores(agent, scenario=SHORT):
    return [row.efficiency for row in evaluate(agent, scenario, 3, split="validation")]


class Sitter:
    env_id = BEAM_ENDS_ID

    def __init__(self, setup, log=None):
        self.end, self.rows = setup.end, []
        if log is not None:
            log.append(self)

    def reset(self, rng):
        self.draw = rng.random()

    def act(self, row):
        self.rows.append(row)
        return EndAction.DATA


PAIR = as_pair(Sitter, "hill-climb-ends")


def test_each_end_is_made_apart_and_gets_only_its_own_row_and_generator():
    made = []
    evaluate(lambda setup: Sitter(setup, made), SHORT, 1, split="validation")
    alice, bob = (one for one in made if one.rows)
    assert (alice.end, bob.end) == (0, 1)
    assert alice.draw != bob.draw
    for one in (alice, bob):
        assert {(row.shape, row.base, row[EndFeature.IS_BOB]) for row in one.rows} == {
            ((WIDTH,), None, one.end)
        }


def test_a_function_is_called_with_one_ends_rows_at_a_time():
    calls = set()

    def sit(rows):
        calls.add((rows.shape, rows.base, *np.unique(rows[:, EndFeature.IS_BOB])))
        return np.zeros(len(rows), int)

    assert scores(as_agent(sit, BEAM_ENDS_ID)) == scores(Sitter)
    assert calls == {((3, WIDTH), None, 0), ((3, WIDTH), None, 1)}


def test_a_pair_plays_each_half_at_its_own_end():
    policy = shipped_policy_path("ppo-ends")
    assert scores("hill-climb-ends+hill-climb-ends") == scores("hill-climb-ends")
    assert scores(f"Mine={policy}+ppo-ends") == scores("ppo-ends")
    assert scores(f"{__name__}:PAIR") == scores(PAIR)
    # On this preset only Bob turns.
    turning = {"base": "headset", "episode_s": 1.0}
    swapped = as_pair("hill-climb-ends", Sitter)
    assert np.mean(scores(PAIR, turning)) > np.mean(scores(swapped, turning)) + 0.05


def test_one_object_may_not_play_both_ends():
    one = Sitter(Match.of("gb", "paper", "train").setup)
    with pytest.raises(ThzgymError, match="share its memory"):
        scores(lambda setup: one)


@pytest.mark.parametrize(
    ("agent", "cause"),
    [
        ("gbh+gbh-ends", "cannot be half of a pair"),
        ("gbh-ends+particle", "cannot be half of a pair"),
        ("gbh-ends+gbh-end", "did you mean gbh-ends"),
        ("gbh-ends+gbh-ends+ppo-ends", "a pair already"),
    ],
)
def test_a_bad_pair_is_refused(agent, cause):
    with pytest.raises(ThzgymError, match=cause):
        scores(agent)


def test_a_pair_is_marked_if_either_half_sees_the_truth():
    class Seer(Sitter):
        sees_truth = True

        def observe_truth(self, hidden_state):
            pass

    plain, seeing = (Match.of(a, SHORT, "train").traits() for a in (PAIR, as_pair(Sitter, Seer)))
    assert (plain.sees_truth, plain.uses_control_channel, seeing.sees_truth) == (False, False, True)


def test_a_sweep_of_the_delay_ends_with_no_channel(tmp_path):
    vary = {"control.delay_s": [0, 0.05, None]}
    done = sweep(["gbh-ends", "ppo-ends"], vary, SHORT, 2, split="validation", out=tmp_path / "a")
    (axes,) = done.figure().axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["0", "0.05", "no channel"]
    assert axes.get_xlabel() == "Report delay (s)"
    assert {row["reference"] for row in done.records()} == {"gbh-ends"}
    with pytest.raises(ThzgymError, match=r"gbh cannot play.*BeamEnds-v0"):
        sweep(["gbh"], vary, SHORT, 2, out=tmp_path / "b")
    assert not (tmp_path / "b").exists()


def test_a_recording_has_both_ends_actions(tmp_path):
    with np.load(record(PAIR, SHORT, tmp_path / "a.npz", split="train")) as slots:
        assert slots["agent_action"].shape == (400, 2)
        assert slots["agent_action"].any(axis=0).tolist() == [False, True]


def test_an_sb3_model_of_one_end_is_scored_from_memory_and_from_its_zip(tmp_path):
    sb3 = pytest.importorskip("stable_baselines3")
    from thzgym.sb3 import SB3VecEnv

    scenario = SMALL | {"episode_s": 0.1}
    envs = SB3VecEnv(BEAM_ENDS_ID, 2, scenario=scenario, stagger=True)
    model = sb3.PPO("MlpPolicy", envs, n_steps=32, n_epochs=1, seed=0, device="cpu").learn(128)
    assert (envs.num_envs, envs.observation_space.shape) == (4, (WIDTH,))
    first, second, third, _ = envs.env_method("previous_episode_metrics")
    assert first == second != third
    assert first.efficiency in [episode["efficiency"] for episode in model.ep_info_buffer]
    assert scores(model, scenario | {"control": {}}) == scores(model, scenario)  # it never saw one
    model.save(path := tmp_path / "a+b.zip")
    assert (
        scores(model, scenario) == scores(path, scenario) == scores(as_pair(model, path), scenario)
    )
