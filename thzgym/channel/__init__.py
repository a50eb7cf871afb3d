"""An episode's world: the nodes' motion, the power, the scatterers and the fades."""

from thzgym.channel.generate import SPLITS, make_world
from thzgym.channel.world import World

__all__ = ["SPLITS", "World", "make_world"]
