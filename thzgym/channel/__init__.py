"""An episode's world: the nodes' motion, the power, the scatterers or rays, and the fades."""

from thzgym.channel.generate import make_world
from thzgym.channel.world import World
from thzgym.motion.windows import SPLITS

__all__ = ["SPLITS", "World", "make_world"]
