"""How a reading corrects and reweighs the particles."""

import math

import numpy as np

from thzgym.arrays import Floats, Ints
from thzgym.radio.qupa import EDGE_COSINE
from thzgym.sim import Record, Records, compiled, inlined
from thzgym_agents.scripted.particle.cloud import (
    AXES,
    COVARIANCE,
    DB_PER_NEPER,
    GAIN,
    NOISE_SAMPLES,
    PARTICLES,
    ROWS,
    STATES,
    add_to_row,
    draw_bits,
    f4,
    face_panel,
)

_ONE = f4(1)
_NULL_PHASE = f4(3.0)  # the loss is taken to be flat beyond the main lobe
_STEP_DB = 1.2
_SURPRISE_DEVIATIONS = 4.0


@compiled
def regain(clouds: Records, aims: Floats, reading_db: float) -> None:
    """The gain has jumped: each particle takes the one that explains a reading of `pair`."""
    cloud = clouds[0]
    for axis in range(AXES):
        split_wide_particles(cloud, axis)
    innovate(cloud, aims, cloud.pair, reading_db, 0.0)
    for i in range(PARTICLES):
        cloud.values[GAIN, i] += cloud.innovation_db[i]
        for other in range(STATES):
            cloud.values[COVARIANCE[GAIN, other], i] = other == GAIN


@compiled
def split_wide_particles(cloud: Record, axis: int) -> None:
    """Where an angle's variance is too large to linearise over, draw the excess at random."""
    own, limit = cloud.values[COVARIANCE[axis, axis]], f4(cloud.width[axis] ** 2)
    noise = cloud.noise[draw_bits(cloud) % NOISE_SAMPLES :]
    for i in range(PARTICLES):
        cloud.variance[i] = np.sqrt(max(own[i] - limit, f4(0))) / max(own[i], limit)
    for state in range(STATES):
        shared = cloud.values[COVARIANCE[axis, state]]
        for i in range(PARTICLES):
            cloud.link[state, i] = shared[i] * cloud.variance[i]
    _shift(cloud, noise)


@inlined
def _shift(cloud: Record, deviations: Floats) -> None:
    """Move each mean along `link`, and take that direction's variance out of the covariance."""
    for state in range(STATES):
        first = cloud.link[state]
        for i in range(PARTICLES):
            cloud.values[state, i] += first[i] * deviations[i]
        for other in range(state + 1):
            entry, second = cloud.values[COVARIANCE[state, other]], cloud.link[other]
            for i in range(PARTICLES):
                entry[i] -= first[i] * second[i]


@compiled
def innovate(cloud: Record, aims: Floats, pair: Ints, reading_db: float, noise: float) -> bool:
    """Linearise a reading about each particle. True if it surprises the cloud as a whole."""
    values, innovation, variance = cloud.values, cloud.innovation_db, cloud.variance
    floor = f4(noise + cloud.model_variance)
    for i in range(PARTICLES):
        innovation[i], variance[i] = f4(reading_db) - values[GAIN, i], floor
    for end in range(2):
        n, element = cloud.beams[end], f4(cloud.element_loss_db[end])
        wide, tall = f4(cloud.lobe_scale[2 * end]), f4(cloud.lobe_scale[2 * end + 1])
        face_panel(cloud, end, pair[2 * end] // n)
        aim, axis = aims[end, pair[2 * end] % n + 1, pair[2 * end + 1]], 2 * end
        left, high = f4(aim[0]), f4(aim[1])
        spread, rise = values[COVARIANCE[axis, axis]], values[COVARIANCE[axis + 1, axis + 1]]
        for i in range(PARTICLES):
            azimuth, vertical = _clip(values[axis, i], f4(1.5)), _clip(values[axis + 1, i], f4(0.9))
            square, level = azimuth * azimuth, np.sqrt(_ONE - vertical * vertical)
            sine = azimuth * (_ONE - square * (f4(1 / 6) - square * f4(1 / 122)))
            turn = level * (_ONE - square * (f4(1 / 2) - square * f4(1 / 24.5)))
            across_db, across_slope = _loss_db(wide * (sine * level - left))
            up_db, up_slope = _loss_db(tall * (vertical - high))
            cloud.gradient[axis, i] = -across_slope * wide * turn
            cloud.gradient[axis + 1, i] = (
                across_slope * wide * sine * vertical / level - up_slope * tall
            )
            # The beam's curvature over the particle's own width.
            bend_db = f4(DB_PER_NEPER / 6) * (
                wide * wide * turn * turn * spread[i] + tall * tall * rise[i]
            )
            innovation[i] += across_db + up_db + bend_db + element * square
            variance[i] += bend_db * bend_db
    for state in range(STATES):
        link, with_gain = cloud.link[state], values[COVARIANCE[state, GAIN]]
        for i in range(PARTICLES):
            link[i] = with_gain[i]
        for axis in range(AXES):
            shared = values[COVARIANCE[state, axis]]
            for i in range(PARTICLES):
                link[i] += shared[i] * cloud.gradient[axis, i]
    for i in range(PARTICLES):
        foreseen = cloud.link[GAIN, i]
        for axis in range(AXES):
            foreseen += cloud.link[axis, i] * cloud.gradient[axis, i]
        variance[i] += max(foreseen, f4(0))
    mean_db = power = 0.0
    for i in range(PARTICLES):
        mean_db += cloud.weight[i] * innovation[i]
        power += cloud.weight[i] * (innovation[i] * innovation[i] + variance[i])
    return mean_db**2 > max(_SURPRISE_DEVIATIONS**2 * (power - mean_db**2), _STEP_DB**2)


@compiled
def confine(cloud: Record) -> None:
    """Ideal elements hear nothing beyond a panel's edge, so the path lies within it."""
    for axis in range(AXES):
        if cloud.element_loss_db[axis // 2] != 0:
            continue
        cell = cloud.cell[axis]
        per_slack = f4(1 / (cloud.width[axis] + 0.1 * cell))
        edge = f4(EDGE_COSINE if axis % 2 else math.pi / 4)
        for i in range(PARTICLES):
            beyond = max(abs(cloud.values[axis, i]) - edge, f4(0)) * per_slack
            cloud.weight[i] /= _ONE + beyond * beyond
        if abs(cloud.angles[axis]) > edge + 0.4 * cell:  # the cloud took the wrong side
            inward = math.copysign(edge - cell, cloud.angles[axis]) - cloud.angles[axis]
            add_to_row(cloud, axis, inward)
            add_to_row(cloud, COVARIANCE[axis, axis], cell**2 / 2)


@compiled
def correct(cloud: Record) -> None:
    """A Kalman update of each particle, weighed by a Student's t of 7 degrees of freedom."""
    weight, innovation, scale = cloud.weight, cloud.innovation_db, cloud.variance
    for i in range(PARTICLES):
        squared = innovation[i] * innovation[i] / scale[i]
        root = _ONE / min(_ONE + squared * f4(1 / 7), f4(1e3))
        weight[i] = weight[i] * (root * root) * (root * root) / np.sqrt(scale[i]) + f4(1e-18)
        scale[i] = _ONE / np.sqrt(scale[i] * max(squared * f4(1 / 16), _ONE))  # tames outliers
        innovation[i] *= scale[i]
    for state in range(STATES):
        for i in range(PARTICLES):
            cloud.link[state, i] *= scale[i]
    _shift(cloud, innovation)
    total = squares = 0.0
    for i in range(PARTICLES):
        total += weight[i]
        squares += float(weight[i]) ** 2
    for i in range(PARTICLES):
        weight[i] *= f4(1 / total)
    if total * total < squares * PARTICLES / 2:
        _resample(cloud)


@compiled
def _resample(cloud: Record) -> None:
    """Systematic resampling."""
    parent, copy = 0, cloud.innovation_db
    reached = cloud.weight[0] * PARTICLES - draw_bits(cloud) / 2**32
    for i in range(PARTICLES):
        while reached < i and parent < PARTICLES - 1:
            parent += 1
            reached += cloud.weight[parent] * PARTICLES
        cloud.parents[i] = parent
    for row in range(ROWS):
        for i in range(PARTICLES):
            copy[i] = cloud.values[row, cloud.parents[i]]
        for i in range(PARTICLES):
            cloud.values[row, i] = copy[i]
    for i in range(PARTICLES):
        cloud.weight[i] = 1 / PARTICLES


@inlined
def _loss_db(phase: f4) -> tuple[f4, f4]:
    """−20 log10 (sin x / x) by its series, and the slope of that."""
    inside = abs(phase) < _NULL_PHASE
    square = min(phase * phase, _NULL_PHASE * _NULL_PHASE)
    loss_db = square * (
        f4(DB_PER_NEPER / 6) + square * (f4(DB_PER_NEPER / 180) + square * f4(DB_PER_NEPER / 2000))
    )
    slope = phase * (
        f4(DB_PER_NEPER / 3)
        + square * (f4(DB_PER_NEPER / 45) + square * f4(DB_PER_NEPER * 6 / 2000))
    )
    return loss_db, slope if inside else f4(0)


@inlined
def _clip(value: f4, limit: f4) -> f4:
    return min(max(value, -limit), limit)
