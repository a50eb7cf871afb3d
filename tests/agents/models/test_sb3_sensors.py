"""A network keeps the sensors that it was trained with."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecFrameStack

from tests.agents.test_sensors import ALL, scenario, score
from tests.playing import started
from thzgym import (
    BEAM_DECISION_ID,
    DecisionAction,
    RadioSetup,
    ThzgymError,
    Trajectory,
    register_motion,
)
from thzgym.sb3 import SB3VecEnv
from thzgym.tasks.decision import BEAM_DECISION
from thzgym_agents.learned import load_policy, save_policy, shipped_policy_path
from thzgym_agents.models.sb3_model import to_policy
from thzgym_agents.train.gru.mirrors import of_features


def untrained(played, stack=1):
    envs = SB3VecEnv(BEAM_DECISION_ID, 2, scenario=played)
    model = PPO("MlpPolicy", VecFrameStack(envs, stack) if stack > 1 else envs, seed=0, n_steps=32)
    model.policy.action_net.weight.data *= 300  # so that its choices rest on every feature
    return model


def test_a_policy_keeps_its_sensors_in_each_of_its_forms(tmp_path):
    own = scenario(bob={"gyro": True})
    model = untrained(own)
    model.save(zipped := tmp_path / "model.zip")
    save_policy(to_policy(model, own, ""), stored := tmp_path / "policy.npz")
    header = load_policy(stored).header
    assert (header.format_version, header.sensors) == (4, ("bob.gyro",))
    more = scenario(fix_hz=10, bob={"gyro": True})
    scores = {score(one, where) for one in (model, zipped, stored) for where in (own, more)}
    assert scores == {score(stored, scenario(**ALL))}
    for form in (model, stored, untrained(own, stack=2)):
        with pytest.raises(ThzgymError, match=r"needs Bob's gyro.*sensors\.bob\.gyro = true"):
            score(form, scenario(alice={"gyro": True}))
    for unclear in (scenario(), scenario(gyro=True)):
        with pytest.raises(ThzgymError, match="trained with Alice's gyro or Bob's gyro"):
            score(zipped, unclear)


def test_outside_the_benchmark_too_a_policy_picks_its_features():
    own = scenario(fix_hz=1000)
    for policy in (to_policy(untrained(own), own, ""), load_policy(shipped_policy_path("ppo"))):
        played = []
        for env in (
            started(one, BEAM_DECISION_ID) for one in (own, scenario(bob={"gyro": 1}, fix_hz=1000))
        ):
            agent, seen = policy(env.setup), env.step(0)[0]
            agent.reset(np.random.default_rng(0))
            played.append([agent.act(seen) for _ in range(30)])
        assert played[0] == played[1]


@pytest.mark.parametrize(("mirror", "flip"), [(1, [1, -1, 1]), (2, [1, 1, -1])])
def test_the_mirrors_of_ppo_gru_hold_for_the_sensors_features(mirror, flip):
    exact = {"gyro_bias_deg_per_s": 0, "gyro_noise_deg_per_root_s": 0, "gyro_scale_error": 0}
    seen = []
    for sign in (np.ones(3), np.array(flip)):
        turn = [[0, 0, 0.2], [0.2, -0.1, 0.5]] * sign * sign.prod()
        options = {"position_m": ([[50, 9, 5], [48, 15, 9]] * sign).tolist(), "turn": turn.tolist()}
        bob = {"motion": "custom", "name": "turning", "options": options}
        env = started({"bob": bob, "sensors": {"gyro": 1, "fix_hz": 50} | exact}, BEAM_DECISION_ID)
        seen.append([env.step(DecisionAction.DATA)[0] for _ in range(3)][-1])
    signs = of_features(BEAM_DECISION, RadioSetup.from_scenario(env.scenario).sensors.names).signs[
        mirror
    ]
    assert np.count_nonzero(seen[0][99:]) > 35
    np.testing.assert_allclose(seen[1][99:], (signs.numpy() * seen[0])[99:], atol=1e-5)


def _turning(duration_s, rng, position_m, turn):
    return Trajectory([0, 1], position_m, Rotation.from_rotvec(turn))


register_motion("turning", _turning)
