"""Trajectories, synthetic and recorded."""

from typing import Any

from thzgym.motion.custom import register_motion
from thzgym.motion.trajectory import Trajectory

__all__ = ["SPLITS", "Trajectory", "World", "make_world", "register_motion"]


def __getattr__(name: str) -> Any:
    """The names that were released here and live in `thzgym.channel`, which imports this."""
    if name in __all__:
        from thzgym import channel

        return getattr(channel, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
