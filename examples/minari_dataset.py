"""Turn a slot file into a Minari dataset. MINARI_DATASETS_PATH says where that is kept."""

import json
import tempfile
from itertools import pairwise
from pathlib import Path

import gymnasium as gym
import minari
import numpy as np
from minari.data_collector import EpisodeBuffer

from thzgym_agents import record

DATASET_ID = "thzgym/uav/expert-v0"


def to_minari(path: Path, dataset_id: str) -> None:
    """Store the steps of a file that `thzgym record` wrote."""
    with np.load(path) as file:
        arrays = dict(file)
    header, episodes = json.loads(arrays["header"].item()), []
    for index, (start, stop) in enumerate(pairwise(arrays["episode_step_start"])):
        last = arrays["episode_last_observation"][index : index + 1]
        episodes.append(
            EpisodeBuffer(
                seed=int(arrays["episode_seed"][index]),
                observations=np.concatenate([arrays["observation"][start:stop], last]),
                actions=arrays["step_action"][start:stop],
                rewards=arrays["reward"][start:stop],
                terminations=arrays["terminated"][start:stop],
                truncations=arrays["truncated"][start:stop],
            )
        )
    env = gym.make(header["env_id"], **header["env_arguments"])
    minari.create_dataset_from_buffers(dataset_id, episodes, env, algorithm_name=header["agent"])


def main() -> None:
    if DATASET_ID not in minari.list_local_datasets():
        with tempfile.TemporaryDirectory() as folder:
            path, scenario = Path(folder, "expert.npz"), {"base": "uav", "episode_s": 2}
            to_minari(record("ppo-gru", scenario, path, episodes=3, split="train"), DATASET_ID)
    dataset = minari.load_dataset(DATASET_ID)
    print(f"{dataset.total_episodes} episodes, {dataset.total_steps} steps")
    print("recorded in", dataset.recover_environment())


if __name__ == "__main__":
    main()
