"""Episodes become offline datasets, and are loaded back."""

import gymnasium as gym
import minari
import numpy as np
import pytest

from examples import minari_dataset
from tests.playing import BUSY, ENV_IDS, play, sampled_actions
from thzgym import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore:.*is set to None")  # the author and the like


@pytest.fixture(autouse=True)
def _own_datasets_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))


def assert_replays(dataset):
    """The env that the dataset's spec makes gives every stored step again."""
    env = dataset.recover_environment()
    stored = dataset.storage.get_episode_metadata(range(dataset.total_episodes))
    for episode, metadata in zip(dataset, stored, strict=True):
        first, _ = env.reset(seed=int(metadata["seed"]))
        observations, rewards, _, truncations, infos = zip(*play(env, episode.actions), strict=True)
        np.testing.assert_array_equal(episode.observations, [first, *observations])
        np.testing.assert_array_equal(episode.rewards, rewards)
        np.testing.assert_array_equal(episode.truncations, truncations)
        for key in episode.infos or ():
            np.testing.assert_array_equal(episode.infos[key][1:], [info[key] for info in infos])


def test_the_example_records_the_expert_once_and_it_replays(capsys):
    minari_dataset.main()
    minari_dataset.main()
    assert capsys.readouterr().out.count("3 episodes") == 2
    dataset = minari.load_dataset(minari_dataset.DATASET_ID)
    assert all(episode.truncations[-1] for episode in dataset)
    assert_replays(dataset)


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_a_scenario_object_and_minaris_own_seeds_come_back(env_id):
    env = minari.DataCollector(gym.make(env_id, scenario=load_scenario(BUSY)), record_infos=True)
    for seed in (None, 2**64 - 1):
        env.reset(seed=seed)
        play(env, sampled_actions(env.action_space, 60))
    env.create_dataset("thzgym/busy/random-v0")
    dataset = minari.load_dataset("thzgym/busy/random-v0")
    assert {"snr_db", "situation"} <= dataset[0].infos.keys()
    assert_replays(dataset)
