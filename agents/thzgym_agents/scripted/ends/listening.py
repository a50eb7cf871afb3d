"""An end tells what the other is doing from its own readings, and from any reports."""

import math

from thzgym import EndFeature, RadioSetup
from thzgym.arrays import Observation
from thzgym.sim import Record, inlined
from thzgym.tasks.ends.memory import FRAME_SLOTS

_SILENCE_DB = 10.0  # over the mean of noise
_VANISHED_DB = 40.0  # a fade takes less than this within a frame, and a seam more
_RECENT_SLOTS = 16  # an older report explains nothing that this end hears now


def silence_db(setup: RadioSetup) -> float:
    """Return the level under which a reading is taken for noise."""
    return _SILENCE_DB - 10 * math.log10(setup.pilot_symbols)


@inlined
def has_vanished(settings: Record, level_db: float, earlier_db: float) -> bool:
    """Say whether a collapse looks like a seam, and not like a fade."""
    return bool(level_db < max(settings.silence_db, earlier_db - _VANISHED_DB))


@inlined
def has_recent_report(features: Observation) -> bool:
    has_any = EndFeature.OTHER_PLACE.read(features) != 0  # no cell lies at a panel's very middle
    return bool(has_any and EndFeature.REPORT_AGE.read(features) < _RECENT_SLOTS)


@inlined
def other_has_moved(features: Observation) -> bool:
    """Say whether the other end has just found a stronger beam."""
    reported = EndFeature.OTHER_MOVE.read(features) or EndFeature.OTHER_MOVE.read(features, 1)
    age_slots = EndFeature.REPORT_AGE.read(features)
    if EndFeature.REPORT_IS_NEW.read(features) and age_slots < FRAME_SLOTS / 2:
        return bool(reported)
    heard = EndFeature.OTHER_CHANCE.read(features) > 0.1 + 2.5 * EndFeature.JITTER_DB.read(features)
    return bool(heard or (reported and has_recent_report(features)))
