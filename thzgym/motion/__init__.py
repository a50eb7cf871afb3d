"""Trajectories, synthetic and recorded motion, and the world of an episode."""

from thzgym.motion.custom import register_motion
from thzgym.motion.generate import SPLITS, make_world
from thzgym.motion.trajectory import Trajectory
from thzgym.motion.world import World

__all__ = ["SPLITS", "Trajectory", "World", "make_world", "register_motion"]
