"""Reward a link for carrying data above a target SNR, in one env and in many."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np

import thzgym
from thzgym.envs.wrappers import CustomReward, CustomVectorReward

TARGET_SNR_DB = 30.0
SLOTS = 1000


def meets_target(reward: Any, info: Mapping[str, Any]) -> Any:
    """Written with `&` and not `and`, so that it takes scalars and arrays alike."""
    return info["carried_data"] & (info["snr_db"] >= TARGET_SNR_DB)


def main() -> None:
    env = CustomReward(gym.make(thzgym.BEAM_TRACKING_ID), meets_target)
    env.reset(seed=0)
    good = sum(env.step(thzgym.TrackingAction.DATA)[1] for _ in range(SLOTS))
    print(f"one env: {good:.0f} of {SLOTS} slots on target")

    envs = CustomVectorReward(gym.make_vec(thzgym.BEAM_TRACKING_ID, 4), meets_target)
    envs.reset(seed=0)
    actions = np.full(4, thzgym.TrackingAction.DATA)
    print("four envs:", sum(envs.step(actions)[1] for _ in range(SLOTS)))


if __name__ == "__main__":
    main()
