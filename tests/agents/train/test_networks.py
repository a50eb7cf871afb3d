import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3 import DQN, PPO
from torch import nn

import thzgym
from thzgym import TrackingAction
from thzgym.sb3 import SB3VecEnv
from thzgym.sim.tasks.tracking.task import FEATURE_COUNT
from thzgym_agents import evaluate
from thzgym_agents.learned import PolicyError, load_policy, save_policy
from thzgym_agents.models.sb3_model import to_policy
from thzgym_agents.train.mirrors import AXIS_SIGNS, action_orders, feature_signs
from thzgym_agents.train.teacher import NO_ADVICE, TruthFollower, teacher_actions
from thzgym_agents.train.thinned_buffer import CRITIC_ONLY_ROLLOUTS, ThinnedBuffer
from thzgym_agents.train.truth_critic import TRUTH_COUNT, TruthCriticPolicy, WithTruth

SCENARIO = thzgym.load_scenario("paper")
FEATURES = np.random.default_rng(0).normal(size=(12, 3, FEATURE_COUNT)).astype(np.float32)


def numpy_outputs(model, tmp_path):
    save_policy(to_policy(model, SCENARIO, "a command"), tmp_path / "policy.npz")
    policy = load_policy(tmp_path / "policy.npz")
    memory = policy.blank_memory(3)
    return np.array([policy.outputs(step, memory) for step in FEATURES])


def shaken(model):
    for parameter in model.policy.parameters():
        parameter.data += 0.2 * torch.randn_like(parameter)
    return model


def log_odds(outputs):
    return torch.as_tensor(outputs).log_softmax(-1).numpy()


def truth_critic_model(**options):
    envs = WithTruth(SB3VecEnv(num_envs=3, scenario={"episode_s": 0.1}))
    layers = {"net_arch": {"pi": [16, 8], "vf": [16]}, "activation_fn": nn.ReLU}
    return PPO(TruthCriticPolicy, envs, 1e-2, 64, 64, seed=0, policy_kwargs=layers, **options)


@torch.no_grad()
def test_numpy_gives_torchs_outputs_for_ppo(tmp_path):
    model = shaken(PPO("MlpPolicy", SB3VecEnv(num_envs=3), seed=0))
    actual = log_odds(numpy_outputs(model, tmp_path)).reshape(36, -1)
    expected = model.policy.get_distribution(torch.as_tensor(FEATURES).flatten(0, 1))
    np.testing.assert_allclose(actual, expected.distribution.logits, atol=1e-5)


@torch.no_grad()
def test_numpy_gives_torchs_outputs_for_dqn(tmp_path):
    model = shaken(DQN("MlpPolicy", SB3VecEnv(num_envs=3), buffer_size=10, seed=0))
    expected = model.q_net(torch.as_tensor(FEATURES).flatten(0, 1))
    np.testing.assert_allclose(numpy_outputs(model, tmp_path).reshape(36, -1), expected, atol=1e-5)


@torch.no_grad()
def test_numpy_gives_torchs_outputs_for_recurrent_ppo(tmp_path):
    options = {"lstm_hidden_size": 10}
    model = shaken(RecurrentPPO("MlpLstmPolicy", SB3VecEnv(num_envs=3), policy_kwargs=options))
    state = (torch.zeros(1, 3, 10), torch.zeros(1, 3, 10))
    for features, actual in zip(FEATURES, log_odds(numpy_outputs(model, tmp_path)), strict=True):
        odds, state = model.policy.get_distribution(
            torch.as_tensor(features), state, torch.zeros(3)
        )
        np.testing.assert_allclose(actual, odds.distribution.logits, atol=1e-5)


@torch.no_grad()
def test_the_actor_beside_a_truth_critic_is_blind_to_the_truth(tmp_path):
    model = shaken(truth_critic_model())
    actual = log_odds(numpy_outputs(model, tmp_path))[0]
    values = []
    for _ in range(2):
        seen = torch.cat([torch.as_tensor(FEATURES[0]), torch.randn(3, TRUTH_COUNT + 1)], dim=1)
        expected = model.policy.get_distribution(seen).distribution.logits
        np.testing.assert_allclose(actual, expected, atol=1e-5)
        values.append(model.policy.predict_values(seen))
    assert not torch.allclose(*values)


def test_a_network_that_a_file_cannot_hold_is_refused():
    model = PPO("MlpPolicy", SB3VecEnv(num_envs=1), policy_kwargs={"activation_fn": nn.GELU})
    with pytest.raises(PolicyError, match="GELU"):
        to_policy(model, SCENARIO, "")


def test_a_trained_network_still_commutes_with_the_mirrors():
    policy = to_policy(truth_critic_model().learn(400), SCENARIO, "")
    plain = policy.outputs(FEATURES[0], policy.blank_memory(3))
    assert plain.std() > 0.05
    for signs, order in zip(feature_signs(), action_orders(), strict=True):
        mirrored = policy.outputs(FEATURES[0] * signs, policy.blank_memory(3))
        np.testing.assert_allclose(mirrored[:, order], plain, atol=1e-5)


@pytest.mark.parametrize("mirror", [1, 2, 3])
def test_a_mirrored_world_gives_mirrored_features(mirror):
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
        env = gym.make(thzgym.BEAM_TRACKING_ID, scenario=scenario)
        env.reset(seed=0)
        seen.append([env.step(int(action_orders()[which, action]))[0] for action in actions])
    np.testing.assert_allclose(seen[1], seen[0] * feature_signs()[mirror], atol=1e-3)


def test_thinning_keeps_advantages_and_advice_in_proportion():
    envs = WithTruth(SB3VecEnv(num_envs=1))
    buffer = ThinnedBuffer(400, envs.observation_space, envs.action_space, n_envs=100)
    for _ in range(CRITIC_ONLY_ROLLOUTS + 1):
        buffer.compute_returns_and_advantage(torch.zeros(100), np.zeros(100))
    buffer.actions[::20] = TrackingAction.BOB_LEFT
    buffer.advantages[:] = 1
    np.random.seed(0)  # noqa: NPY002
    batches = list(buffer.get(500))
    seen, actions, advantages = (
        torch.cat([getattr(b, f) for b in batches])
        for f in ("observations", "actions", "advantages")
    )
    assert (actions != TrackingAction.DATA).sum() == 2000
    assert len(actions) < 8000
    assert advantages[actions != 0].sum() / advantages.sum() == pytest.approx(1 / 20, rel=0.05)
    advised = actions[seen[:, -1] != NO_ADVICE]
    assert (advised != 0).float().mean() == pytest.approx(1 / 20, rel=0.2)


def test_the_bonus_is_the_log_probability_of_the_advice():
    policy = shaken(truth_critic_model()).policy
    seen = torch.randn(3, FEATURE_COUNT + TRUTH_COUNT + 1)
    seen[:, -1] = torch.tensor([TrackingAction.SEARCH, NO_ADVICE, TrackingAction.DATA])
    actions = torch.tensor([1, 2, 3])
    values, taken, bonus = policy.evaluate_actions(seen, actions)
    expected = policy.get_distribution(seen).distribution.logits
    torch.testing.assert_close(values, policy.predict_values(seen))
    torch.testing.assert_close(taken, expected[range(3), actions])
    torch.testing.assert_close(bonus, expected[range(3), [-1, 0, 0]] * torch.tensor([1, 0, 1]))


def test_the_actor_waits_for_the_critic():
    model = truth_critic_model(
        ent_coef=1.0, rollout_buffer_class=ThinnedBuffer, normalize_advantage=False
    )
    before = to_policy(model, SCENARIO, "").arrays["weight_0"]
    critic_before = model.policy.mlp_extractor.value_net[0].weight.clone()
    after = to_policy(model.learn(400), SCENARIO, "").arrays["weight_0"]
    np.testing.assert_array_equal(after, before)
    assert not torch.equal(model.policy.mlp_extractor.value_net[0].weight, critic_before)


def test_the_teacher_is_worth_imitating():
    scenario = {"base": "handheld", "episode_s": 3.0}
    envs = SB3VecEnv(num_envs=8, scenario=scenario, split="validation")
    follower, (features, _) = TruthFollower(envs), envs.native.reset(seed=0)  # evaluate's worlds
    for _ in range(3000):
        features, _, _, infos = envs.step(teacher_actions(features, follower.look(features)))
    efficiency = np.mean([info["episode"]["efficiency"] for info in infos])
    assert efficiency > evaluate("hill-climb", scenario, 8, split="validation").mean()
