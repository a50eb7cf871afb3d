"""Collect (observation, action) pairs for imitation, from a teacher that sees the hidden state."""

import gymnasium as gym
import numpy as np

import thzgym
from thzgym.arrays import Ints
from thzgym.envs import ThzVectorEnv


def teach(truth: thzgym.HiddenState, columns: int) -> Ints:
    """For each env, the move that leads most directly toward the oracle's pair."""
    error = (truth.oracle - truth.serving + columns // 2) % columns - columns // 2
    scores = error @ thzgym.MOVES.T - 0.75 * np.abs(thzgym.MOVES).sum(axis=1)
    # A tested pair serves only from the next data slot on, so every test is followed by data.
    just_tested = truth.tested[:, 0] >= 0
    return np.where(just_tested, thzgym.DecisionAction.DATA, scores.argmax(axis=1))


def main() -> None:
    envs = gym.make_vec(thzgym.BEAM_DECISION_ID, 16, scenario="uav")
    assert isinstance(envs, ThzVectorEnv)
    observations, _ = envs.reset(seed=0)
    lessons = []
    for _ in range(500):
        actions = teach(envs.hidden_state(), envs.setup.grid.columns)
        lessons.append((observations, actions))
        observations, *_ = envs.step(actions)
    efficiency = np.mean([metrics.efficiency or 0 for metrics in envs.episode_metrics()])
    print(f"{len(lessons) * envs.num_envs} lessons from a teacher of efficiency {efficiency:.3f}")


if __name__ == "__main__":
    main()
