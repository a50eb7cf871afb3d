"""The Kalman filter against sampling, and the tracker against its rivals."""

import numpy as np
import pytest

from tests.agents.scripted.scripts import setup_of
from thzgym import ThzgymError
from thzgym_agents import evaluate, paired_difference
from thzgym_agents.scripted import Kalman
from thzgym_agents.scripted.kalman.filter import FILTER, GAIN, RATE, STATES, update


@pytest.mark.parametrize("seed", range(3))
def test_an_update_is_the_best_linear_one_by_sampling(seed):
    rng, filters = np.random.default_rng(seed), np.zeros(1, FILTER)
    own, root = filters[0], rng.normal(size=(STATES, STATES)) * 0.08
    own["mean"], own["covariance"] = rng.normal(size=STATES) * 0.1, root @ root.T
    own["shape"], own["move"] = np.triu(rng.uniform(0.2, 1.2, (4, 4))), [0, 1, 0, 0]
    own["memory_slots"], own["is_open"], own["wander"] = 5, 1, 0.01 * np.eye(STATES)
    states = rng.multivariate_normal(own["mean"], own["covariance"], 400_000)
    states[:, :RATE] += 2 * states[:, RATE:GAIN]
    states[:, RATE:GAIN] *= np.exp(-2 / 5)
    states += rng.normal(size=states.shape) * np.sqrt(2 * 0.01)
    loss_db = np.square((states[:, :RATE] - own["move"]) @ own["shape"].T).sum(axis=1)
    model_db = 0.1 * np.square((states.mean(0)[:RATE] - own["move"]) @ own["shape"].T).sum()
    readings = states[:, GAIN] - loss_db + rng.normal(size=len(states)) * np.hypot(0.5, model_db)
    joint, reading_db = np.cov(states.T, readings), readings.mean() - 1
    gain = joint[:-1, -1] / joint[-1, -1]

    moved, _ = update.bind(filters, 2.0, reading_db, 0.25, True)()
    assert not moved
    assert own["mean"] == pytest.approx(states.mean(0) - gain, abs=0.005)
    assert own["covariance"] == pytest.approx(
        joint[:-1, :-1] - np.outer(gain, joint[-1, :-1]), abs=0.005
    )


@pytest.mark.parametrize("preset", ["uav", "headset"])
def test_it_beats_tuned_gbh(preset):
    scenario = {"base": preset, "episode_s": 6}
    ours, gbh = (evaluate(one, scenario, 8, split="validation") for one in ("kalman", "gbh-tuned"))
    assert paired_difference(ours, gbh).above_zero


def test_a_bad_parameter_is_refused():
    with pytest.raises(ThzgymError, match="block_slots = 0"):
        Kalman(setup_of(), block_slots=0)
