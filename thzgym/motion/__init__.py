"""Motion is a trajectory for each node, which is synthetic or recorded."""

from thzgym.motion.custom import register_motion
from thzgym.motion.trajectory import Trajectory

__all__ = ["Trajectory", "register_motion"]
