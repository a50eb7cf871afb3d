"""The native vector env, and single envs in subprocesses, under Gymnasium's own wrappers."""

import gymnasium as gym
import numpy as np
from gymnasium.wrappers.vector import NormalizeObservation, RecordEpisodeStatistics

import thzgym

ENV_ID = f"thzgym:{thzgym.BEAM_TRACKING_ID}"  # the prefix imports the package wherever it is made


def main() -> None:
    for mode in ("vector_entry_point", "async"):
        links = gym.make_vec(ENV_ID, 2, vectorization_mode=mode, scenario="static")
        envs = RecordEpisodeStatistics(NormalizeObservation(links))
        envs.reset(seed=0)
        truncated = np.zeros(2, bool)
        while not truncated.all():
            *_, truncated, infos = envs.step(np.full(2, thzgym.TrackingAction.DATA))
        print(f"{mode}: returns {infos['episode']['r'].round(1)}")
        envs.close()


if __name__ == "__main__":
    main()
