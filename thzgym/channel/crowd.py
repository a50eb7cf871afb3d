"""People who walk through the line of sight, each an absorbing strip with two knife edges."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import fresnel

from thzgym.arrays import Complexes, Floats
from thzgym.channel.fades import Fades
from thzgym.motion.trajectory import Trajectory
from thzgym.radio.qupa import array_factor
from thzgym.scenario.propagation import CrowdSettings

STEP_S = 0.001
DEEPEST_DB = 60.0  # a real body is no perfect strip, and has no perfect nulls
# A body counts from this far off, in Fresnel's parameter ν. Its ripple there is under 0.17 dB.
_REACH = 12.0
_MAX_REACH_M = 3.0
_ONSET_SHARE = 0.25  # of the reach, over which the ripple is faded in


class Optics(NamedTuple):
    """What of the radios shapes a fade."""

    wavelength_m: float
    elements: tuple[int, ...]  # across a panel, at each end


def draw_crowd(
    settings: CrowdSettings,
    optics: Optics,
    nodes: tuple[Trajectory, Trajectory],
    duration_s: float,
    rng: np.random.Generator,
) -> Fades:
    """Crossings at random times. The losses of several people at once add up in dB."""
    # Someone may be in the way already when the episode starts.
    margin_s = (settings.width_m[1] / 2 + _MAX_REACH_M) / settings.speed_m_per_s[0]
    count = rng.poisson(settings.rate_per_s * (duration_s + 2 * margin_s))
    spans = np.array(
        [
            (-margin_s, duration_s + margin_s),
            settings.width_m,
            settings.speed_m_per_s,
            settings.place,
        ]
    )
    people = rng.uniform(spans[:, 0], spans[:, 1], (count, len(spans)))
    alice_m, bob_m = (node.position_at(people[:, 0]) for node in nodes)
    ranges_m = np.linalg.norm(bob_m - alice_m, axis=1)

    time_s = np.arange(math.ceil(duration_s / STEP_S) + 1, dtype=np.float64) * STEP_S
    loss_db = np.zeros(len(time_s))
    for (middle_s, width_m, speed, place), range_m in zip(people, ranges_m, strict=True):
        distances_m = place * range_m, (1 - place) * range_m
        reach_m = min(_REACH * _fresnel_unit_m(optics, distances_m), _MAX_REACH_M)
        half_s = (width_m / 2 + reach_m) / speed
        near = slice(*np.searchsorted(time_s, [middle_s - half_s, middle_s + half_s]))
        aside_m = speed * (time_s[near] - middle_s)
        onset = (width_m / 2 + reach_m - np.abs(aside_m)) / (_ONSET_SHARE * reach_m)
        loss_db[near] += np.minimum(onset, 1) * body_loss_db(aside_m, width_m, distances_m, optics)
    # Of a clear stretch, only the ends need keyframes.
    kept = np.convolve(loss_db != 0, np.ones(3))[1:-1] > 0
    kept[0] = True
    return time_s[kept], np.minimum(loss_db[kept], DEEPEST_DB)


def body_loss_db(
    aside_m: Floats, width_m: float, distances_m: tuple[float, float], optics: Optics
) -> Floats:
    """The loss between two aligned narrow beams, with a body's centre this far beside their line.

    `distances_m` run along the line, from the body to each end. A ripple's crest is negative.
    """
    field = np.array(np.abs(aside_m) > width_m / 2, dtype=complex)  # the direct ray
    for height_m in (width_m / 2 + aside_m, width_m / 2 - aside_m):  # each edge, past the line
        wave = _edge_wave(height_m / _fresnel_unit_m(optics, distances_m))
        # Both beams see the edge off their axis.
        for count, distance_m in zip(optics.elements, distances_m, strict=True):
            wave *= array_factor(count, height_m / np.hypot(height_m, distance_m))
        field += wave
    return np.asarray(-20 * np.log10(np.maximum(np.abs(field), 10 ** (-DEEPEST_DB / 20))))


def _fresnel_unit_m(optics: Optics, distances_m: tuple[float, float]) -> float:
    """The height of an edge at which ν = 1."""
    return math.sqrt(optics.wavelength_m * math.prod(distances_m) / (2 * sum(distances_m)))


def _edge_wave(nu: Floats) -> Complexes:
    """The field behind one knife edge, less the direct ray where that passes (ν < 0)."""
    sine, cosine = fresnel(nu)
    return np.asarray((1 + 1j) / 2 * ((0.5 - cosine) - 1j * (0.5 - sine)) - (nu < 0))
