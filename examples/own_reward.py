"""Reward a link for carrying data above a target SNR, in one env and in many."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np

import thzgym
from thzgym.envs.wrappers import CustomReward, CustomVectorReward

TARGET_SNR_DB = 30.0
STEPS = 100


def meets_target(reward: Any, info: Mapping[str, Any]) -> Any:
    """Count a burst's slots if it ends on target. With `&`, this takes scalars and arrays alike."""
    return info["slots"] * (info["carried_data"] & (info["snr_db"] >= TARGET_SNR_DB))


def main() -> None:
    env = CustomReward(gym.make(thzgym.BEAM_DECISION_ID), meets_target)
    env.reset(seed=0)
    good = sum(env.step(thzgym.DecisionAction.DATA)[1] for _ in range(STEPS))
    print(f"one env: {good:.0f} slots on target in {STEPS} steps")

    envs = CustomVectorReward(gym.make_vec(thzgym.BEAM_DECISION_ID, 4), meets_target)
    envs.reset(seed=0)
    actions = np.full(4, thzgym.DecisionAction.DATA)
    print("four envs:", sum(envs.step(actions)[1] for _ in range(STEPS)))


if __name__ == "__main__":
    main()
