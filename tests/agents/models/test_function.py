import numpy as np
import pytest

from tests.agents.bench.helpers import SHORT
from thzgym import BEAM_DECISION_ID, Feature, ThzgymError
from thzgym_agents import as_agent, evaluate


def on_a_drop(observations):
    return 5 * (Feature.DROP_DB.read(observations) > 0.05)


class OnADrop:
    env_id = BEAM_DECISION_ID

    def __init__(self, setup): ...

    def reset(self, rng): ...

    def act(self, observation):
        return 5 if observation[Feature.DROP_DB] > 0.05 else 0


def test_a_function_scores_as_a_class_does_and_is_called_in_batches():
    shapes = set()

    def noting(observations):
        shapes.add(observations.shape[0])
        return on_a_drop(observations).tolist()

    found, expected = (evaluate(a, SHORT, 5) for a in (as_agent(noting, BEAM_DECISION_ID), OnADrop))
    assert [row.efficiency for row in found] == [row.efficiency for row in expected]
    assert found.mean("tests") > 42
    assert (found.agent, shapes) == ("noting", {5})


@pytest.mark.parametrize(
    ("function", "env_id", "cause"),
    [
        (on_a_drop, "BeamDecision", "expected 'thzgym/"),
        ("ppo", BEAM_DECISION_ID, "takes a function"),
        (lambda seen: (on_a_drop(seen), None), BEAM_DECISION_ID, "actions alone"),
        (lambda seen: np.zeros(len(seen)), BEAM_DECISION_ID, "integers"),
        (lambda seen: 0, BEAM_DECISION_ID, r"shape \(2,\)"),
    ],
)
def test_a_mistake_is_named(function, env_id, cause):
    with pytest.raises(ThzgymError, match=cause):
        evaluate(as_agent(function, env_id), SHORT, 2)
