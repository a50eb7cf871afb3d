"""Train one network with Stable-Baselines3 to play both ends of a link, with no control channel."""

import torch
from stable_baselines3 import PPO

import thzgym
from thzgym.sb3 import SB3VecEnv
from thzgym_agents import evaluate

SCENARIO = {"base": "uav", "episode_s": 10}


def main() -> None:
    torch.set_num_threads(1)
    envs = SB3VecEnv(thzgym.BEAM_ENDS_ID, 64, scenario=SCENARIO, stagger=True)  # 128 ends
    model = PPO(
        "MlpPolicy",
        envs,
        learning_rate=3e-3,
        n_steps=32,
        batch_size=1024,
        n_epochs=3,
        gamma=0.97,
        gae_lambda=0.8,
        seed=0,
        device="cpu",
    )
    model.learn(600_000)
    for name, agent in (("ours", model), ("gbh-ends", "gbh-ends")):
        efficiency = evaluate(agent, SCENARIO, episodes=8, split="validation").mean()
        print(f"{name}: efficiency {efficiency:.3f}")


if __name__ == "__main__":
    main()
