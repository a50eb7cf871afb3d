"""Observe features of your own: chosen from the built-in ones, or built from raw readings."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.wrappers import TransformObservation

import thzgym
from thzgym import Feature
from thzgym.arrays import Observation
from thzgym_agents.scripted.gbh import GBH

CHOSEN = [Feature.SEARCHING, Feature.DROP_DB, Feature.MOVE_AGE]


class DropFromPeak(gym.ObservationWrapper[Observation, Any, Observation]):
    """Appends to BeamTest-v0's observation how far the latest data slot read under the best one."""

    def __init__(self, env: gym.Env[Observation, Any]) -> None:
        super().__init__(env)
        self.observation_space = gym.spaces.Box(-60, 360, (10,))

    def reset(self, **kwargs: Any) -> tuple[Observation, dict[str, Any]]:
        self.peak_db = self.level_db = -60.0
        return super().reset(**kwargs)

    def observation(self, observation: Observation) -> Observation:
        reading_db, carried_data = observation[0], observation[-1]
        if carried_data:
            self.level_db, self.peak_db = reading_db, max(self.peak_db, reading_db)
        return np.append(observation, np.float32(self.peak_db - self.level_db))


def main() -> None:
    space = gym.spaces.Box(-8, 8, (len(CHOSEN),))
    whole = gym.make(thzgym.BEAM_DECISION_ID)
    few = TransformObservation(whole, lambda features: features[CHOSEN], space)
    print("chosen features:", few.reset(seed=0)[0])

    env = DropFromPeak(gym.make(thzgym.BEAM_TEST_ID))
    agent = GBH(env.get_wrapper_attr("setup"))
    agent.reset(np.random.default_rng(0))
    observation, _ = env.reset(seed=0)
    for _ in range(1000):
        observation, *_ = env.step(agent.act(observation[:-1]))
    print(f"drop after 1000 slots: {observation[-1]:.2f} dB")


if __name__ == "__main__":
    main()
