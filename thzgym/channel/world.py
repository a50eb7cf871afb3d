"""An episode plays in one world, which no action changes."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thzgym.arrays import Complexes, Floats
from thzgym.motion.trajectory import Trajectory
from thzgym.motion.windows import Window
from thzgym.scenario import LinkSettings

# A traced path between two snapshots; see `traced.rays`. A first axis of two is (start, end).
_RAY_FIELDS = [
    ("time_s", "f8", 2),
    ("vector_m", "f8", (2, 2, 3)),  # the middle axis is (Alice, Bob)
    ("amplitude", "f8", 2),  # the gain times the length, in metres
    ("phase_rad", "f8", 2),  # without that of the length
    ("identity", "i4"),
    ("count", "i4"),  # of the rays in this interval
    ("deaths", "i4", 2),  # of all paths so far
    ("lives", "u1", 2),  # in each half of the interval
    ("is_direct", "?"),
]
RAY = np.dtype((np.record, np.dtype(_RAY_FIELDS, align=True)))


class TraceWindow(NamedTuple):
    """A window is an episode's part of a ray trace."""

    rays: NDArray[Any]  # the whole trace's, shared by every episode
    first_ray: int  # the first of the first interval
    last_ray: int  # the first of the last interval
    start_s: float
    pace: float
    wavelength_m: float  # that turns lengths into phases
    free_space_m: float  # the amplitude of a ray in free space


@dataclass(frozen=True, eq=False)
class World:
    """A world holds the nodes' motion, the paths between them, and the key to the noise.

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
        trace: The ray-traced paths, if any, which replace the line of sight and the scatterers.
        windows: The `file`, `start_s`, `end_s` and `route` of what is played of the ray trace, or
            of each recording, Bob's first.
        situation: The index of the entry of `mix` that was drawn; 0 without a mix.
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
    trace: TraceWindow | None = None
    windows: tuple[Window, ...] = ()
    situation: int = 0
