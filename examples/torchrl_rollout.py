"""Roll a TorchRL policy out in the native vector env."""

import gymnasium as gym
import torch
from gymnasium.vector import AutoresetMode
from tensordict.nn import TensorDictModule
from torchrl.envs import ExplorationType, GymWrapper, set_exploration_type
from torchrl.modules import MLP, ProbabilisticActor

import thzgym


def make_env(env_id: str, count: int, scenario: object) -> GymWrapper:
    """TorchRL cannot use Gymnasium's default autoreset mode, next-step."""
    envs = gym.make_vec(env_id, count, scenario=scenario, autoreset_mode=AutoresetMode.SAME_STEP)
    return GymWrapper(envs, categorical_action_encoding=True)


def main() -> None:
    torch.manual_seed(0)
    env = make_env(thzgym.BEAM_DECISION_ID, 8, {"base": "uav", "episode_s": 0.5})
    env.set_seed(0)
    network = MLP(env.observation_spec["observation"].shape[-1], len(thzgym.DecisionAction))
    actor = ProbabilisticActor(
        TensorDictModule(network, in_keys=["observation"], out_keys=["logits"]),
        in_keys=["logits"],
        distribution_class=torch.distributions.Categorical,
    )
    with torch.no_grad(), set_exploration_type(ExplorationType.RANDOM):
        rollout = env.rollout(250, actor, break_when_any_done=False)
    episodes = rollout["next", "truncated"].sum()
    print(f"{tuple(rollout.shape)} steps, in which {episodes} episodes ended")
    env.close()


if __name__ == "__main__":
    main()
