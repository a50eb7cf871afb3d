"""The filter's compiled loops. They share one file, as Numba's cache watches only that."""

import math

import numpy as np

from thzgym.arrays import Floats, Ints
from thzgym.radio.qupa import EDGE_COSINE
from thzgym_agents.scripted.compiled import Record, Records, compiled
from thzgym_agents.scripted.particle.cloud import (
    AGILITY,
    ANGLE,
    AXES,
    COVARIANCE,
    GAIN,
    NOISE_SAMPLES,
    PARTICLES,
    RATE,
    ROWS,
    SLOPE,
    SOURCES,
    STATES,
    TRAVEL,
)

f4 = np.float32
_ONE = f4(1)
_DB = 20 / math.log(10)
_NULL_PHASE = f4(3.0)  # the loss is taken to be flat beyond the main lobe
_STEP_DB = 1.2
_SURPRISE_DEVIATIONS = 4.0


@compiled
def update(
    clouds: Records, aims: Floats, slots: float, reading_db: float, variance: float, tested: bool
) -> tuple[bool, bool, float]:
    """Take in a reading of `pair`, or of `proposal` if tested, made `slots` after the last one.

    Returns whether a test of the new `proposal` is due, whether `pair` has changed, and the
    path's speed in cells per slot.
    """
    cloud = clouds[0]
    advance(clouds, slots)
    cloud.updates += 1
    _split(cloud, cloud.updates % AXES)
    read = cloud.proposal if tested else cloud.pair
    if _innovate(cloud, aims, read, reading_db, variance):
        # No particle foresaw this. Data readings change so fast only when the gain does.
        widen(clouds, 0.3 if tested else 0.1)
        if not tested:
            regain(clouds, aims, reading_db)
            return False, False, cloud.speed
        _innovate(cloud, aims, read, reading_db, variance)
    if cloud.element_loss_db == 0 and not tested:
        _confine(cloud)
    _correct(cloud)
    _summarise(cloud, aims)
    moved = tested and _improvement_db(cloud, aims) > 0
    if moved:
        for axis in range(AXES):
            cloud.pair[axis] = cloud.proposal[axis]
        _summarise(cloud, aims)
    return _propose(cloud, aims) > cloud.test_db, moved, cloud.speed


@compiled
def advance(clouds: Records, slots: float) -> None:
    """Move every particle on in time, and let a few of them draw a new agility."""
    cloud = clouds[0]
    values = cloud.values
    redrawn = PARTICLES * SOURCES * min(slots / cloud.agility_memory_slots, 1.0)
    for _ in range(int(redrawn + _draw(cloud) / 2**32)):
        draw = _draw(cloud)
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
        _add(cloud, COVARIANCE[axis, axis], cloud.blur**2 * slots)
    _add(cloud, COVARIANCE[SLOPE, SLOPE], cloud.slope_wander_db**2 * slots)
    _integrate(cloud, GAIN, SLOPE, slots)


@compiled
def regain(clouds: Records, aims: Floats, reading_db: float) -> None:
    """The gain has jumped: each particle takes the one that explains a reading of `pair`."""
    cloud = clouds[0]
    for axis in range(AXES):
        _split(cloud, axis)
    _innovate(cloud, aims, cloud.pair, reading_db, 0.0)
    for i in range(PARTICLES):
        cloud.values[GAIN, i] += cloud.innovation_db[i]
        for other in range(STATES):
            cloud.values[COVARIANCE[GAIN, other], i] = other == GAIN


@compiled
def widen(clouds: Records, cells: float) -> None:
    """Doubt every angle by this much more, and the turn rates and the gain as well."""
    cloud = clouds[0]
    variance = (cells * cloud.cell) ** 2
    for axis in range(AXES):
        _add(cloud, COVARIANCE[axis, axis], variance)
        _add(
            cloud, COVARIANCE[RATE + axis, RATE + axis], cloud.wander[axis] ** 2 * cloud.jolt_slots
        )
    _add(cloud, COVARIANCE[GAIN, GAIN], (4 * cells) ** 2)


@compiled
def _add(cloud: Record, row: int, amount: float) -> None:
    for i in range(PARTICLES):
        cloud.values[row, i] += f4(amount)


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


@compiled
def _split(cloud: Record, axis: int) -> None:
    """Where an angle's variance is too large to linearise over, draw the excess at random."""
    own, limit = cloud.values[COVARIANCE[axis, axis]], f4(cloud.width**2)
    noise = cloud.noise[_draw(cloud) % NOISE_SAMPLES :]
    for i in range(PARTICLES):
        cloud.variance[i] = np.sqrt(max(own[i] - limit, f4(0))) / max(own[i], limit)
    for state in range(STATES):
        shared = cloud.values[COVARIANCE[axis, state]]
        for i in range(PARTICLES):
            cloud.link[state, i] = shared[i] * cloud.variance[i]
    _shift(cloud, noise)


@compiled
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
def _innovate(cloud: Record, aims: Floats, pair: Ints, reading_db: float, noise: float) -> bool:
    """Linearise a reading about each particle. True if it surprises the cloud as a whole."""
    n, values, innovation, variance = (
        aims.shape[1],
        cloud.values,
        cloud.innovation_db,
        cloud.variance,
    )
    wide, tall, element = (
        f4(cloud.lobe_scale[0]),
        f4(cloud.lobe_scale[1]),
        f4(cloud.element_loss_db),
    )
    floor = f4(noise + cloud.model_variance)
    for i in range(PARTICLES):
        innovation[i], variance[i] = f4(reading_db) - values[GAIN, i], floor
    for end in range(2):
        _face(cloud, end, pair[2 * end] // n)
        aim, axis = aims[pair[2 * end] % n + 1, pair[2 * end + 1]], 2 * end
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
            bend_db = f4(_DB / 6) * (wide * wide * turn * turn * spread[i] + tall * tall * rise[i])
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
def _confine(cloud: Record) -> None:
    """Ideal elements hear nothing beyond a panel's edge, so the path lies within it."""
    per_slack = f4(1 / (cloud.width + 0.1 * cloud.cell))
    for axis in range(AXES):
        edge = f4(EDGE_COSINE if axis & 1 else math.pi / 4)
        for i in range(PARTICLES):
            beyond = max(abs(cloud.values[axis, i]) - edge, f4(0)) * per_slack
            cloud.weight[i] /= _ONE + beyond * beyond
        if abs(cloud.angles[axis]) > edge + 0.4 * cloud.cell:  # the cloud took the wrong side
            inward = math.copysign(edge - cloud.cell, cloud.angles[axis]) - cloud.angles[axis]
            _add(cloud, axis, inward)
            _add(cloud, COVARIANCE[axis, axis], cloud.cell**2 / 2)


@compiled
def _correct(cloud: Record) -> None:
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
    reached = cloud.weight[0] * PARTICLES - _draw(cloud) / 2**32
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


@compiled
def _summarise(cloud: Record, aims: Floats) -> None:
    """The cloud's moments, as offsets in cells from the beams of `pair`."""
    n, values, weight, angles = aims.shape[1], cloud.values, cloud.weight, cloud.angles
    moments = cloud.covariance
    for end in range(2):
        _face(cloud, end, cloud.pair[2 * end] // n)
    for axis in range(AXES):
        angle = rate = f4(0)
        along = f4(-1 if axis == 3 else 1)
        for i in range(PARTICLES):
            angle += weight[i] * values[axis, i]
            rate += weight[i] * (values[RATE + axis, i] + along * values[TRAVEL + axis % 2, i])
        angles[axis], cloud.mean_rate[axis] = angle, rate / cloud.cell
        for other in range(axis + 1):
            within, centre, total = values[COVARIANCE[axis, other]], f4(angles[other]), f4(0)
            for i in range(PARTICLES):
                total += weight[i] * (
                    within[i] + (values[axis, i] - angle) * (values[other, i] - centre)
                )
            moments[axis, other] = moments[other, axis] = total / cloud.cell**2
    for axis in range(0, AXES, 2):
        aim = aims[cloud.pair[axis] % n + 1, cloud.pair[axis + 1]]
        sine, vertical = math.sin(angles[axis]), min(max(angles[axis + 1], -0.9), 0.9)
        level = math.sqrt(1 - vertical**2)
        cloud.mean[axis] = (sine * level - aim[0]) / cloud.cell
        cloud.mean[axis + 1] = (vertical - aim[1]) / cloud.cell
        turn, shear = math.cos(angles[axis]) * level, -sine * vertical / level
        cloud.mean_rate[axis] = turn * cloud.mean_rate[axis] + shear * cloud.mean_rate[axis + 1]
        for other in range(AXES):
            moments[axis, other] = turn * moments[axis, other] + shear * moments[axis + 1, other]
        for other in range(AXES):
            moments[other, axis] = turn * moments[other, axis] + shear * moments[other, axis + 1]
    cloud.speed = 0.0
    for axis in range(AXES):
        cloud.speed = max(cloud.speed, abs(cloud.mean_rate[axis]))


@compiled
def _improvement_db(cloud: Record, aims: Floats) -> float:
    """The mean gain of `proposal` over `pair`, a little later."""
    n, total_db = aims.shape[1], 0.0
    for end in range(2):
        column = cloud.pair[2 * end]
        step = (cloud.proposal[2 * end] - column + 2 * n) % (4 * n) - 2 * n
        option = cloud.options[end, 0]
        _rate_option(cloud, aims, end, column % n + step, cloud.proposal[2 * end + 1], option)
        total_db += option.later_db
    return total_db


@compiled
def _rate_option(
    cloud: Record, aims: Floats, end: int, column: int, row: int, option: Record
) -> None:
    """Near its centre a beam's loss is a parabola, so another's lead is linear in the direction."""
    here = aims[cloud.pair[2 * end] % aims.shape[1] + 1, cloud.pair[2 * end + 1]]
    option.now_db = option.later_db = 0.0
    for part in range(2):
        axis = 2 * end + part
        cells = (aims[column + 1, row, part] - here[part]) / cloud.cell
        option.per_cell_db[part] = slope_db = (
            _DB / 3 * (cloud.lobe_scale[part] * cloud.cell) ** 2 * cells
        )
        option.now_db += slope_db * (cloud.mean[axis] - cells / 2)
        option.later_db += slope_db * cloud.mean_rate[axis] * cloud.lead_slots
    option.later_db += option.now_db
    block = cloud.covariance[2 * end :, 2 * end :]
    across, up = option.per_cell_db[0], option.per_cell_db[1]
    option.variance = across * (across * block[0, 0] + 2 * up * block[0, 1]) + up * up * block[1, 1]
    option.column, option.row = column, row


@compiled
def _propose(cloud: Record, aims: Floats) -> float:
    """Of the 9 × 9 pairs around the mean, propose the one with the most expected improvement."""
    n, cross = aims.shape[1], cloud.covariance[:2, 2:]
    reach = int(cloud.element_loss_db > 0)  # over a seam
    for end in range(2):
        column = cloud.pair[2 * end] % n + int(cloud.mean[2 * end])
        row = cloud.pair[2 * end + 1] + int(cloud.mean[2 * end + 1])
        for index in range(9):
            near_column = min(max(column + index // 3 - 1, -reach), n - 1 + reach)
            near_row = min(max(row + index % 3 - 1, 0), n - 1)
            _rate_option(cloud, aims, end, near_column, near_row, cloud.options[end, index])
    best_db, now_db, chosen = 0.0, 0.0, (4, 4)
    for a in range(9):
        alice = cloud.options[0, a]
        across, up = alice.per_cell_db[0], alice.per_cell_db[1]
        with_column = 2 * (across * cross[0, 0] + up * cross[1, 0])
        with_row = 2 * (across * cross[0, 1] + up * cross[1, 1])
        for b in range(9):
            bob = cloud.options[1, b]
            variance = alice.variance + bob.variance + with_column * bob.per_cell_db[0]
            variance += with_row * bob.per_cell_db[1]
            deviation_db = cloud.curiosity * math.sqrt(max(variance, 0.0)) + 1e-9
            later_db = _expected_excess(alice.later_db + bob.later_db, deviation_db)
            if later_db > best_db:
                best_db, chosen = later_db, (a, b)
                now_db = _expected_excess(alice.now_db + bob.now_db, deviation_db)
    for end in range(2):
        option = cloud.options[end, chosen[end]]
        cloud.proposal[2 * end] = (cloud.pair[2 * end] // n * n + option.column) % (4 * n)
        cloud.proposal[2 * end + 1] = option.row
    return now_db


@compiled
def _expected_excess(mean: float, deviation: float) -> float:
    """E[max(x, 0)] of a normal x, to 0.012 deviations."""
    fall = max(1 - abs(mean) / (3.2 * deviation), 0.0)
    return max(mean, 0.0) + 0.399 * deviation * fall**4


@compiled
def _face(cloud: Record, end: int, panel: int) -> None:
    quarters = (panel - cloud.panel[end] + 1) % 4 - 1
    if quarters:
        cloud.panel[end] = panel
        for i in range(PARTICLES):
            cloud.values[ANGLE + 2 * end, i] -= f4(quarters * math.pi / 2)


@compiled
def _loss_db(phase: f4) -> tuple[f4, f4]:
    """−20 log10 (sin x / x) by its series, and the slope of that."""
    inside = abs(phase) < _NULL_PHASE
    square = min(phase * phase, _NULL_PHASE * _NULL_PHASE)
    loss_db = square * (f4(_DB / 6) + square * (f4(_DB / 180) + square * f4(_DB / 2000)))
    slope = phase * (f4(_DB / 3) + square * (f4(_DB / 45) + square * f4(_DB * 6 / 2000)))
    return loss_db, slope if inside else f4(0)


@compiled
def _clip(value: f4, limit: f4) -> f4:
    return min(max(value, -limit), limit)


@compiled
def _draw(cloud: Record) -> int:
    """32 random bits: the high ones of Knuth's 64-bit linear congruential generator."""
    cloud.random_state = cloud.random_state * np.uint64(6364136223846793005) + np.uint64(1)
    return int(np.int64(cloud.random_state >> np.uint64(32)))
