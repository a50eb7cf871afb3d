"""Stable-Baselines3 with one env in each subprocess. `thzgym.sb3.SB3VecEnv` is much faster."""

from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import SubprocVecEnv


def main() -> None:
    envs = make_vec_env(
        "thzgym:thzgym/BeamDecision-v0",  # the prefix imports the package in each subprocess
        n_envs=2,
        env_kwargs={"scenario": {"base": "uav", "episode_s": 0.5}},
        vec_env_cls=SubprocVecEnv,
    )
    model = PPO("MlpPolicy", envs, n_steps=256, n_epochs=1, seed=0, device="cpu").learn(512)
    print("steps in each episode:", [episode["l"] for episode in model.ep_info_buffer or ()])
    print("slots into the next:", [metrics.slots for metrics in envs.env_method("episode_metrics")])
    envs.close()


if __name__ == "__main__":
    main()
