"""The points in the world by way of which the reflections run."""

import math

import numpy as np

from thzgym.arrays import Complexes, Floats
from thzgym.motion.attitude import up_axis
from thzgym.motion.trajectory import Trajectory
from thzgym.scenario.propagation import ReflectionSettings

_MOMENTS = 16  # at which a site is judged
_SITES = 6  # tried for each scatterer; the best of many more would put them all in one spot
_MAX_SIN_ELEVATION = math.sin(math.radians(40))
_MAX_COS_SEPARATION = math.cos(math.radians(10))
_MAX_DETOUR = 2.0  # 6 dB more spreading loss than the line of sight


def draw_scatterers(
    settings: ReflectionSettings,
    alice: Trajectory,
    bob: Trajectory,
    duration_s: float,
    rng: np.random.Generator,
) -> tuple[Floats, Complexes]:
    """Positions (k, 3) and complex amplitude gains (k,).

    Of a few random sites beside the link, each scatterer takes the one that is usable for longest:
    in both nodes' coverage, apart from the line of sight, and without a long detour.
    """
    times = np.linspace(0, duration_s, _MOMENTS)
    alice_m, bob_m = alice.position_at(times), bob.position_at(times)
    sites = _draw_sites(alice_m, bob_m, settings.count * _SITES, rng)
    direct_m = np.linalg.norm(bob_m - alice_m, axis=1)
    usable = np.ones((len(sites), _MOMENTS), dtype=bool)
    path_m = np.zeros(usable.shape)
    for node, here_m, there_m in ((alice, alice_m, bob_m), (bob, bob_m, alice_m)):
        keyframe = np.minimum(np.searchsorted(node.time_s, times), len(node.time_s) - 1)
        ray_m = sites[:, None] - here_m
        length_m = np.linalg.norm(ray_m, axis=2)
        height_m = (ray_m * up_axis(node.attitude_xyzw[keyframe])).sum(axis=2)
        along_m2 = (ray_m * (there_m - here_m)).sum(axis=2)
        usable &= np.abs(height_m) < _MAX_SIN_ELEVATION * length_m
        usable &= along_m2 < _MAX_COS_SEPARATION * length_m * direct_m
        path_m += length_m
    usable &= path_m < _MAX_DETOUR * direct_m
    best = usable.sum(axis=1).reshape(settings.count, _SITES).argmax(axis=1)
    amplitude = 10 ** (-rng.uniform(*settings.loss_db, settings.count) / 20)
    gain = amplitude * np.exp(1j * rng.uniform(0, math.tau, settings.count))
    return sites[np.arange(settings.count) * _SITES + best], gain


def _draw_sites(alice_m: Floats, bob_m: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Points to the left or right of the link as it stands at random moments."""
    moment = rng.integers(len(alice_m), size=count)
    link_m = (bob_m - alice_m)[moment]
    along, aside, above = rng.uniform([0.0, 0.2, -0.1], [1.0, 0.7, 0.1], (count, 3)).T
    aside *= np.where(rng.random(count) < 0.5, -1, 1)
    azimuth = np.arctan2(link_m[:, 1], link_m[:, 0])
    offset = np.array([-aside * np.sin(azimuth), aside * np.cos(azimuth), above]).T
    range_m = np.linalg.norm(link_m, axis=1, keepdims=True)
    return np.asarray(alice_m[moment] + along[:, None] * link_m + offset * range_m)
