"""The links that `ppo-gru` trains on: one scenario, on several kinds of radio."""

from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
import torch

from thzgym import Feature, Scenario, load_scenario
from thzgym.arrays import Ints
from thzgym.sim import LOST_SLOT_COST, RADIO_SETTINGS
from thzgym_agents.learned.policy import stacked
from thzgym_agents.train.gru.truth import TRUTH, read_truth

LONGEST_EPISODE_S = 10.0  # short episodes bring more worlds
OTHER_RADIOS: tuple[dict[str, Any], ...] = (
    {"codebook.beams_per_axis": 16},
    {"codebook.beams_per_axis": 64},
    {"array.elements": 8},
    {"array.elements": 32},
    {"slot_s": 0.000125},
    {"slot_s": 0.0005, "array.element_pattern": "3gpp"},
)
OTHER_RADIO_SHARE = 1 / 32  # of the links, for each


def radios_of(scenario: Scenario) -> list[Scenario]:
    """The scenario, and then the same on `OTHER_RADIOS`, unless it has a radio of its own."""
    usual = all(getattr(scenario, key) == getattr(Scenario(), key) for key in RADIO_SETTINGS)
    short = {"episode_s": min(scenario.episode_s, LONGEST_EPISODE_S)}
    return [load_scenario(scenario, short | radio) for radio in ({}, *OTHER_RADIOS * usual)]


class Seen(NamedTuple):
    """What follows a step, with a leading axis of links."""

    features: torch.Tensor  # of the latest frames, side by side
    truth: torch.Tensor  # the fields of `TRUTH`, side by side
    lost_slots: torch.Tensor  # the data lost against the oracle, in slots' worth
    slots: torch.Tensor
    ended: torch.Tensor  # the link's next step only begins a new episode
    fresh: torch.Tensor  # its next step is the first search, whatever the action


class Links:
    """A vector env for each radio, stepped as one. All play the train split."""

    def __init__(self, env_id: str, radios: list[Scenario], count: int, frames: int = 1) -> None:
        others = [round(count * OTHER_RADIO_SHARE)] * (len(radios) - 1)
        self._counts = [count - sum(others), *others]
        # The recipe discounts by the slot, so it needs no shaping.
        self._envs: list[Any] = [
            gym.make_vec(env_id, links, scenario=radio, reward="relative-regret").unwrapped
            for radio, links in zip(radios, self._counts, strict=True)
        ]
        self._starts = np.cumsum(self._counts[:-1], dtype=int)
        (width,) = self._envs[0].single_observation_space.shape
        self._frames = np.zeros((count, frames * width), np.float32)

    def reset(self, rng: np.random.Generator) -> Seen:
        """Begin episodes of random lengths, so that the links fall out of step."""
        results = []
        for envs, count in zip(self._envs, self._counts, strict=True):
            features, _ = envs.reset(seed=int(rng.integers(2**62)))
            envs.shorten_episodes(1 + rng.integers(envs.scenario.episode_slots, size=count))
            results.append((features, np.zeros(count), np.zeros(count), np.zeros(count, bool)))
        return self._seen(results)

    def step(self, actions: Ints) -> Seen:
        """Play an action in every link."""
        results = []
        for envs, own in zip(self._envs, np.split(actions, self._starts), strict=True):
            features, rewards, _, ended, info = envs.step(own)
            results.append((features, -rewards / LOST_SLOT_COST, info["slots"], ended))
        return self._seen(results)

    def _seen(self, results: list[tuple[Any, ...]]) -> Seen:
        truth = np.empty(sum(self._counts), TRUTH)
        for envs, own in zip(self._envs, np.split(truth, self._starts), strict=True):
            read_truth(envs.simulator, own)
        features, *others = (np.concatenate(part) for part in zip(*results, strict=True))
        fresh = features[:, Feature.SEARCHING] == 1
        self._frames = stacked(self._frames * ~fresh[:, None], features)
        parts = self._frames, truth.view(np.float32).reshape(len(truth), -1), *others, fresh
        return Seen._make(torch.as_tensor(part, dtype=torch.float32) for part in parts)
