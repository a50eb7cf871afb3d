"""Record GBH as a Minari dataset and load it back. MINARI_DATASETS_PATH says where it is kept."""

import gymnasium as gym
import minari
import numpy as np

import thzgym
from thzgym_agents.scripted.gbh import GBH

DATASET_ID = "thzgym/uav/gbh-v0"


def record(episodes: int) -> None:
    link = gym.make(thzgym.BEAM_TEST_ID, scenario={"base": "uav", "episode_s": 0.5})
    agent = GBH(link.get_wrapper_attr("setup"))
    env = minari.DataCollector(link, record_infos=True)
    for seed in range(episodes):
        observation, _ = env.reset(seed=seed)
        agent.reset(np.random.default_rng(seed))
        truncated = False
        while not truncated:
            observation, _, _, truncated, _ = env.step(agent.act(observation))
    env.create_dataset(DATASET_ID, algorithm_name="GBH", description="GBH tracks a drone.")
    env.close()


def main() -> None:
    if DATASET_ID not in minari.list_local_datasets():
        record(episodes=3)
    dataset = minari.load_dataset(DATASET_ID)
    print(f"{dataset.total_episodes} episodes, {dataset.total_steps} steps")
    print("recorded in", dataset.recover_environment())


if __name__ == "__main__":
    main()
