"""Trajectories, synthetic and recorded motion, and the world of an episode."""

from thzgym.motion.trajectory import Trajectory
from thzgym.motion.world import World

__all__ = ["Trajectory", "World"]
