"""Two ends win back a link without a word, since both hear the same and share a clock.

Each crosses its own seam, and looks for a blocked path in frames that the clock picks.
"""

from dataclasses import asdict, dataclass

from thzgym import EndAction, EndFeature, RadioSetup, TrackingAction
from thzgym.arrays import Observation
from thzgym.sim import Record, compiled, inlined, record
from thzgym.tasks.ends.memory import FRAME_SLOTS
from thzgym_agents.scripted.compiled_tracker import require_at_least
from thzgym_agents.scripted.ends.listening import has_recent_report, has_vanished, silence_db
from thzgym_agents.scripted.hill_climb import CLIMBER, recover, start_link
from thzgym_agents.scripted.script import COLLAPSE_DB

TRACK = -1  # in place of an action: the link is there, and the tracker may choose
_DATA, _SEARCH = EndAction.DATA.value, EndAction.SEARCH.value

RECOVERY = record(
    ("climber", CLIMBER),  # whose slots are frames here
    ("frames", "i8"),
    ("linked_frames", "i8"),
    ("sound_db", "f8"),  # the level before a collapse
)


@dataclass(frozen=True)
class RecoveryParameters:
    """These tune how an end that decides alone wins back a link. Both ends need the same.

    Attributes:
        collapse_db: A fall this deep within a frame is a seam, or the start of a fade.
        settle_slots: For so long after its own search, an end waits for the other to finish.
        lost_db: A level this far under its peak means that the link is blocked, or on a reflection
            or a sidelobe. More than 9 counts as 9.
        recall_slots: The slots between tests of the stronger pair that a lost link left behind.
        first_retrain_slots: The slots before a lost link starts a search.
        retrain_slots: The slots before it searches again, times the square root of the searches
            made.
        expected_db: The peak to assume at first, so that a start on a reflection counts as lost.
    """

    collapse_db: float = COLLAPSE_DB
    settle_slots: float = 2.0
    lost_db: float = 8.0
    recall_slots: float = 16.0
    first_retrain_slots: float = 40.0
    retrain_slots: float = 200.0
    expected_db: float = 30.0

    def __post_init__(self) -> None:
        require_at_least(0, **asdict(self))


def in_frames(parameters: RecoveryParameters, setup: RadioSetup) -> dict[str, float]:
    """Return the settings that `recover_link` reads, with a frame as their slot."""
    frames = {k: v / FRAME_SLOTS for k, v in asdict(parameters).items() if k.endswith("_slots")}
    own, other = (setup.grids[end].beams_per_axis for end in (setup.end, 1 - setup.end))
    return frames | {
        "recall_slots": max(round(frames["recall_slots"]), 2),
        "slot_s": FRAME_SLOTS * setup.slot_s,
        "silence_db": silence_db(setup),
        "beams": own,
        "other_beams": other,
    }


@compiled
def recover_link(settings: Record, memory: Record, features: Observation) -> int:
    """Return what the link's state calls for, or `TRACK`."""
    climber, level_db = memory.climber, EndFeature.LEVEL.read(features)
    memory.frames += 1
    if EndFeature.SEARCHING.read(features):
        memory.linked_frames = 0
        return _DATA
    memory.linked_frames += 1
    if memory.linked_frames <= 1 + settings.settle_slots:
        start_link(settings, climber, level_db)
        return _DATA
    action = _mend_collapse(settings, memory, features, level_db)
    if action != TRACK:
        return action
    action = recover(settings, climber, features, level_db, memory.frames)
    if action == TrackingAction.DATA.value:
        return TRACK
    return _SEARCH if action == TrackingAction.SEARCH.value else EndAction.RECALL.value


@compiled
def _mend_collapse(settings: Record, memory: Record, features: Observation, level_db: float) -> int:
    """Test over a near seam, then go there in case the other end had to cross too, then search."""
    climber = memory.climber
    if not climber.collapsed:
        memory.sound_db, climber.seam_tests = climber.level_db, 0
    climber.level_db = level_db
    heard_db = level_db + max(EndFeature.COARSE_OTHER_CHANCE.read(features), 0.0)
    climber.collapsed = heard_db < memory.sound_db - settings.collapse_db
    if not climber.collapsed:
        climber.level_db = heard_db
        return TRACK if heard_db < level_db + settings.collapse_db else _DATA
    climber.seam_tests += 1
    cells = _cells_over_seam(EndFeature.PLACE.read(features), settings.beams)
    others = _cells_over_seam(EndFeature.OTHER_PLACE.read(features), settings.other_beams)
    may_cross = others != 0 or not has_recent_report(features)
    if not has_vanished(settings, level_db, memory.sound_db) or climber.seam_tests > 2:
        return _SEARCH
    if cells == 0:
        return _DATA if may_cross and climber.seam_tests == 1 else _SEARCH
    if climber.seam_tests == 2:
        return EndAction.TAKE.value if may_cross else _SEARCH
    first = EndAction.LEFT if abs(cells) == 1 else EndAction.TWO_LEFT
    return first.value + (cells < 0)


@inlined
def _cells_over_seam(place: float, beams: float) -> int:
    """Return the step to the next panel's first column, or 0 if that is over two cells away."""
    cells = round((1 - abs(place)) * beams / 2 + 0.5)
    return int((cells <= 2) * cells * (1 if place > 0 else -1))
