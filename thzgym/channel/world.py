"""One episode's world, which no action changes."""

from dataclasses import dataclass, field

import numpy as np

from thzgym.arrays import Complexes, Floats
from thzgym.motion.trajectory import Trajectory
from thzgym.scenario import LinkSettings


@dataclass(frozen=True, eq=False)
class World:
    """The nodes' motion, the paths between them, and the key to the noise."""

    alice: Trajectory
    bob: Trajectory
    link: LinkSettings  # as drawn for this episode: power and absorption are numbers
    noise_key: int  # below 2**63; with the slot number it decides each slot's noise
    duration_s: float  # the scenario's episode_s, or less where a recording runs out
    scatterer_position_m: Floats = field(default_factory=lambda: np.empty((0, 3)))  # (k, 3)
    scatterer_gain: Complexes = field(default_factory=lambda: np.empty(0, complex))  # amplitudes
    # Keyframes of the extra loss on the line of sight, linear in dB between them.
    fade_time_s: Floats = field(default_factory=lambda: np.zeros(1))
    fade_db: Floats = field(default_factory=lambda: np.zeros(1))
