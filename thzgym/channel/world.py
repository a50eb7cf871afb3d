"""One episode's world, which no action changes."""

from dataclasses import dataclass, field

import numpy as np

from thzgym.arrays import Complexes, Floats
from thzgym.motion.trajectory import Trajectory
from thzgym.scenario import LinkSettings


@dataclass(frozen=True, eq=False)
class World:
    """The nodes' motion, the paths between them, and the key to the noise.

    Attributes:
        alice: Alice's motion.
        bob: Bob's motion.
        link: The link as drawn for this episode, in which power and absorption are numbers.
        noise_key: A number below 2⁶³. With a slot's number it decides that slot's noise.
        duration_s: The scenario's `episode_s`, or less where a recording runs out.
        scatterer_position_m: Shape (k, 3): the point that each reflection runs by, in metres.
        scatterer_gain: Shape (k,): the complex amplitude gain of each scatterer.
        fade_time_s: Shape (m,): the times of the keyframes of blockage, in seconds.
        fade_db: Shape (m,): the extra loss on the line of sight, linear in dB between keyframes.
    """

    alice: Trajectory
    bob: Trajectory
    link: LinkSettings
    noise_key: int
    duration_s: float
    scatterer_position_m: Floats = field(default_factory=lambda: np.empty((0, 3)))
    scatterer_gain: Complexes = field(default_factory=lambda: np.empty(0, complex))
    fade_time_s: Floats = field(default_factory=lambda: np.zeros(1))
    fade_db: Floats = field(default_factory=lambda: np.zeros(1))
