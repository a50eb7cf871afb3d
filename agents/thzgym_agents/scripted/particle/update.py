"""One update of the filter: predict, correct by a reading, and propose a test."""

from thzgym.arrays import Floats
from thzgym.sim import Records, compiled
from thzgym_agents.scripted.particle.cloud import AXES
from thzgym_agents.scripted.particle.correction import (
    confine,
    correct,
    innovate,
    regain,
    split_wide_particles,
)
from thzgym_agents.scripted.particle.prediction import advance, widen
from thzgym_agents.scripted.particle.proposal import improvement_db, propose, summarise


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
    split_wide_particles(cloud, cloud.updates % AXES)
    read = cloud.proposal if tested else cloud.pair
    if innovate(cloud, aims, read, reading_db, variance):
        # No particle foresaw this. Data readings change so fast only when the gain does.
        widen(clouds, 0.3 if tested else 0.1)
        if not tested:
            regain(clouds, aims, reading_db)
            return False, False, cloud.speed
        innovate(cloud, aims, read, reading_db, variance)
    if not tested:
        confine(cloud)
    correct(cloud)
    summarise(cloud, aims)
    moved = tested and improvement_db(cloud, aims) > 0
    if moved:
        for axis in range(AXES):
            cloud.pair[axis] = cloud.proposal[axis]
        summarise(cloud, aims)
    return propose(cloud, aims) > cloud.test_db, moved, cloud.speed
