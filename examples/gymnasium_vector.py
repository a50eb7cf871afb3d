"""The native vector env, and single envs in subprocesses, under Gymnasium's own wrappers."""

import gymnasium as gym
import numpy as np
from gymnasium.wrappers.vector import NormalizeObservation, RecordEpisodeStatistics

import thzgym

ENV_ID = f"thzgym:{thzgym.BEAM_DECISION_ID}"  # the prefix imports the package wherever it is made
SCENARIO = {"base": "uav", "episode_s": 0.5}


def main() -> None:
    for mode in ("vector_entry_point", "async"):
        links = gym.make_vec(ENV_ID, 2, vectorization_mode=mode, scenario=SCENARIO)
        envs = RecordEpisodeStatistics(NormalizeObservation(links))
        envs.reset(seed=0)
        returns: list[float] = []
        while len(returns) < 4:  # steps differ in length, so the episodes need not end together
            *_, truncated, infos = envs.step(np.full(2, thzgym.DecisionAction.DATA))
            returns += [infos["episode"]["r"][env] for env in np.flatnonzero(truncated)]
        print(f"{mode}: returns {np.round(returns, 3)}")
        envs.close()


if __name__ == "__main__":
    main()
