"""How the cloud moves and spreads between readings."""

import math

from thzgym.sim import Record, Records, compiled
from thzgym_agents.scripted.particle.cloud import (
    AGILITY,
    ANGLE,
    AXES,
    COVARIANCE,
    GAIN,
    NOISE_SAMPLES,
    PARTICLES,
    RATE,
    SLOPE,
    SOURCES,
    STATES,
    TRAVEL,
    add_to_row,
    draw_bits,
    f4,
)


@compiled
def advance(clouds: Records, slots: float) -> None:
    """Move every particle on in time, and let a few of them draw a new agility."""
    cloud = clouds[0]
    values = cloud.values
    redrawn = PARTICLES * SOURCES * min(slots / cloud.agility_memory_slots, 1.0)
    for _ in range(int(redrawn + draw_bits(cloud) / 2**32)):
        draw = draw_bits(cloud)
        agility = math.exp(2 * cloud.agility_spread * cloud.noise[draw % NOISE_SAMPLES])
        draw //= NOISE_SAMPLES
        values[AGILITY + draw // PARTICLES % SOURCES, draw % PARTICLES] = agility
    for source in range(SOURCES):
        rate, kept = RATE + source, f4(math.exp(-slots / cloud.memory_slots[source]))
        for other in range(STATES):
            row = values[COVARIANCE[rate, other]]
            for i in range(PARTICLES):
                row[i] *= kept
        own, kick = values[COVARIANCE[rate, rate]], f4(cloud.wander[source] ** 2 * slots)
        for i in range(PARTICLES):
            values[rate, i] *= kept
            own[i] = own[i] * kept + kick * values[AGILITY + source, i]
    for axis in range(AXES):
        _integrate(cloud, ANGLE + axis, RATE + axis, slots)
        _integrate(cloud, ANGLE + axis, TRAVEL + axis % 2, -slots if axis == 3 else slots)
        add_to_row(cloud, COVARIANCE[axis, axis], cloud.blur**2 * slots)
    add_to_row(cloud, COVARIANCE[SLOPE, SLOPE], cloud.slope_wander_db**2 * slots)
    _integrate(cloud, GAIN, SLOPE, slots)


@compiled
def widen(clouds: Records, cells: float) -> None:
    """Doubt every angle by this much more, and the turn rates and the gain as well."""
    cloud = clouds[0]
    for axis in range(AXES):
        add_to_row(cloud, COVARIANCE[axis, axis], (cells * cloud.cell[axis]) ** 2)
        add_to_row(
            cloud, COVARIANCE[RATE + axis, RATE + axis], cloud.wander[axis] ** 2 * cloud.jolt_slots
        )
    add_to_row(cloud, COVARIANCE[GAIN, GAIN], (4 * cells) ** 2)


@compiled
def _integrate(cloud: Record, state: int, rate: int, slots: float) -> None:
    """state += slots · rate, in the mean and in the covariance."""
    values, step = cloud.values, f4(slots)
    own, shared = values[COVARIANCE[state, state]], values[COVARIANCE[state, rate]]
    for i in range(PARTICLES):
        values[state, i] += step * values[rate, i]
        own[i] += step * (f4(2) * shared[i] + step * values[COVARIANCE[rate, rate], i])
    for other in range(STATES):
        if other != state:
            target, source = values[COVARIANCE[state, other]], values[COVARIANCE[rate, other]]
            for i in range(PARTICLES):
                target[i] += step * source[i]
