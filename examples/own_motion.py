"""Plug in a motion model, and score two trackers on it."""

import numpy as np
from scipy.spatial.transform import Rotation

import thzgym
from thzgym_agents import evaluate


def spin(duration_s: float, rng: np.random.Generator, turn_deg_per_s: float) -> thzgym.Trajectory:
    """A node that hovers 50 m away and turns on the spot."""
    time_s = np.arange(0, duration_s + 0.1, 0.1)
    yaw_deg = rng.uniform(0, 360) + turn_deg_per_s * time_s
    attitude = Rotation.from_rotvec(np.outer(yaw_deg, [0, 0, 1]), degrees=True)
    return thzgym.Trajectory(time_s, np.tile([50, 0, 10], (len(time_s), 1)), attitude)


thzgym.register_motion("spin", spin)


def main() -> None:
    for turn_deg_per_s in (10, 100):
        bob = {"motion": "custom", "name": "spin", "options": {"turn_deg_per_s": turn_deg_per_s}}
        scenario = {"base": "uav", "episode_s": 2, "bob": bob}
        for agent in ("gbh", "hill-climb"):
            efficiency = evaluate(agent, scenario, episodes=3, split="validation").mean()
            print(f"{turn_deg_per_s:3} deg/s  {agent:10}  efficiency {efficiency:.3f}")


if __name__ == "__main__":
    main()
