"""What `thzgym train` runs: SB3's own algorithms, from scratch."""

from typing import Any, NamedTuple

import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.utils import LinearSchedule

from thzgym import BEAM_DECISION_ID, BEAM_ENDS_ID, BEAM_SEARCH_ID, EndAction
from thzgym.sb3 import SB3VecEnv
from thzgym.sim import find_task
from thzgym_agents.train.run import TrainingRun

# A step's regret soon shows whether the decision before it was good, so the horizon is short.
GAMMA = 0.95


class Recipe(NamedTuple):
    algorithm: Any
    policy: str
    envs: int
    hyperparameters: dict[str, Any]
    env_id: str = BEAM_DECISION_ID
    first_logits: tuple[tuple[int, float], ...] = ()  # of some actions, before any training


RECIPES = {
    "ppo": Recipe(
        PPO,
        "MlpPolicy",
        envs=64,
        hyperparameters={
            "n_steps": 128,
            "batch_size": 512,
            "n_epochs": 4,
            "learning_rate": LinearSchedule(2e-3, 1e-4, 1.0),
            "gamma": GAMMA,
        },
    ),
    "dqn": Recipe(
        DQN,
        "MlpPolicy",
        envs=64,
        hyperparameters={
            "buffer_size": 500_000,  # not checkpointed: a resumed run fills it again
            "batch_size": 256,
            "train_freq": 1,
            "learning_rate": LinearSchedule(1e-3, 2e-5, 1.0),
            "gamma": 0.98,
            "n_steps": 8,
            # A random step costs about five of a good tracker's, so keep them rare.
            "exploration_initial_eps": 0.3,
            "exploration_final_eps": 0.002,
        },
    ),
    "recurrent-ppo": Recipe(
        RecurrentPPO,
        "MlpLstmPolicy",
        envs=64,
        hyperparameters={
            "n_steps": 32,
            "batch_size": 512,
            "n_epochs": 2,
            "learning_rate": LinearSchedule(2e-3, 1e-4, 1.0),
            "gamma": GAMMA,
            "policy_kwargs": {
                "lstm_hidden_size": 64,
                "enable_critic_lstm": False,
                "net_arch": [64],
            },
        },
    ),
    "ppo-search": Recipe(
        PPO,
        "MlpPolicy",
        envs=256,
        hyperparameters={
            "n_steps": 32,
            "batch_size": 1024,
            "n_epochs": 4,
            "learning_rate": LinearSchedule(2e-3, 5e-5, 1.0),
            "gamma": 1.0,  # a discount would act as a further price on tests
            "gae_lambda": 0.6,
            "ent_coef": 0.003,
        },
        env_id=BEAM_SEARCH_ID,
    ),
    "ppo-ends": Recipe(
        PPO,
        "MlpPolicy",
        envs=128,
        hyperparameters={
            "n_steps": 64,
            "batch_size": 2048,
            "n_epochs": 3,
            "learning_rate": LinearSchedule(3e-3, 1e-4, 1.0),
            "gamma": 0.97,
            "gae_lambda": 0.8,
            "ent_coef": 0.005,  # or searches die out before it has learnt when they pay
        },
        env_id=BEAM_ENDS_ID,
        # At even odds an end would be searching or scanning most of the time, and see no link.
        first_logits=((EndAction.DATA, 3.0), (EndAction.SEARCH, -2.0), (EndAction.SCAN, -2.0)),
    ),
}


def train_recipe(name: str, run: TrainingRun, **arguments: Any) -> None:
    """Train, or resume, and write the policy file. `arguments` are the task's own."""
    algorithm, policy, count, hyperparameters, env_id, first_logits = RECIPES[name]
    stagger = env_id != BEAM_SEARCH_ID  # searches soon fall out of step by themselves
    if env_id == BEAM_DECISION_ID:
        usual = find_task(env_id).reward
        arguments["reward"] = reward = run.stored.get("hyperparameters", {}).get("reward", usual)
        if reward != usual:  # its critic has learnt that one
            print(f"This run keeps its reward, {reward!r}. For {usual!r}, give another --out.")
    envs = SB3VecEnv(env_id, count, scenario=run.scenario, stagger=stagger, **arguments)
    model = algorithm(policy, envs, seed=run.seed, device="cpu", **hyperparameters)
    with torch.no_grad():
        for action, logit in first_logits:
            model.policy.action_net.bias[action] = logit
    run.train(model, {"env_id": env_id, "envs": count} | arguments | hyperparameters)
