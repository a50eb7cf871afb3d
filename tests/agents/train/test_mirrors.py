import gymnasium as gym
import numpy as np
import pytest

import thzgym
from thzgym.tasks.decision import BEAM_DECISION, BEAM_DECISION_RAW
from thzgym_agents.train.gru.mirrors import AXIS_SIGNS, of_actions, of_features


@pytest.mark.parametrize("mirror", [1, 2, 3])
@pytest.mark.parametrize("task", [BEAM_DECISION, BEAM_DECISION_RAW], ids=lambda task: task.env_id)
def test_a_mirrored_world_gives_mirrored_features(task, mirror):
    def drift(duration_s, rng, signs):
        # Still during GB, which tests siblings in an order that no mirror changes.
        return thzgym.Trajectory([0.05, 1], np.array([[60, 9, 5], [60, 19, 13]]) * [1, *signs])

    thzgym.register_motion(f"mirror-drift-{mirror}", drift)
    actions = np.random.default_rng(0).integers(17, size=300) * (np.arange(300) % 3 == 0)
    seen = []
    for which in (0, mirror):
        options = {"signs": AXIS_SIGNS[which, :2].tolist()}
        bob = {"motion": "custom", "name": f"mirror-drift-{mirror}", "options": options}
        scenario = {"bob": bob, "link": {"pilot_symbols": 10**12}}
        env = gym.make(task.env_id, scenario=scenario)
        env.reset(seed=0)
        seen.append(
            [
                env.step(int(of_actions(thzgym.DECISION_MOVES).orders[which, action]))[0]
                for action in actions
            ]
        )
    np.testing.assert_allclose(
        seen[1], seen[0] * of_features(task).signs[mirror].numpy(), atol=1e-3
    )
