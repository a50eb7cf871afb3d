"""Each end of BeamEnds-v0 observes what it can work out from its own readings and its reports."""

from thzgym.sim import AXES, Encoding, Features
from thzgym.tasks.ends.actions import BITS
from thzgym.tasks.ends.memory import END_AXES, FRAME_SLOTS
from thzgym.tasks.tracking.features import Feature

CLOCK_FRAMES = (4, 16)

_FINE = Encoding("dB", 0.5, saturates=True)
_COARSE = Encoding("dB", 10)
_CELLS = Encoding("cells", size=END_AXES)
_PLACE, _PANEL, _BITS = Encoding(size=END_AXES), Encoding(scale=4), Encoding(size=BITS)
_AGE = Encoding("slots", 20, saturates=True)


def _alike(feature: Feature, meaning: str = "") -> tuple[int, str, Encoding]:
    """Return a feature of BeamTracking-v0 as one end has it, with two axes in place of four."""
    meaning = meaning or feature.meaning.replace("pair", "beam")
    if feature.encoding.size == 1:
        return feature.value, meaning, feature.encoding
    first = Feature.STEADY_OFFSET.value
    position = first + (feature.value - first) // AXES * END_AXES
    return position, meaning, feature.encoding._replace(size=END_AXES)


class EndFeature(Features):
    """These are one end's features. Up to `EDGE` they are those of `Feature`, for its own beam.

    Where there are two of one, add 0 for the column and 1 for the row. From `REPORT_IS_NEW` on
    they come by the control channel, and stay 0 without one.
    """

    SEARCHING = (
        0,
        "1 while this end searches or scans, and ignores all actions but those that set its bits. "
        "The features before `IS_BOB` are then 0",
    )
    LEVEL = _alike(Feature.LEVEL)
    JITTER_DB = _alike(Feature.JITTER_DB)
    DROP_DB = _alike(Feature.DROP_DB)
    HEADROOM_DB = _alike(Feature.HEADROOM_DB)
    DEEP_HEADROOM = _alike(Feature.DEEP_HEADROOM)
    SINCE_ENTRY_DB = _alike(Feature.SINCE_ENTRY_DB)
    SURPRISE = _alike(Feature.SURPRISE)
    SHORT_TREND = _alike(Feature.SHORT_TREND)
    LONG_TREND = _alike(Feature.LONG_TREND)
    RIPPLE_DB = _alike(Feature.RIPPLE_DB)
    MOVED = _alike(Feature.MOVED, "1 if this end's beam changed in the frame")
    MOVE_AGE = _alike(Feature.MOVE_AGE)
    LONG_MOVE_AGE = _alike(Feature.LONG_MOVE_AGE)
    TEST_AGE = _alike(Feature.TEST_AGE)
    LONG_TEST_AGE = _alike(Feature.LONG_TEST_AGE)
    SEARCH_AGE = _alike(Feature.SEARCH_AGE)
    FAILED_TESTS = _alike(Feature.FAILED_TESTS)
    TESTS_IN_A_ROW = _alike(
        Feature.TESTS_IN_A_ROW, "The frames in a row in which this end has tested"
    )
    TEST_MARGIN = _alike(Feature.TEST_MARGIN)
    WEAK_SLOTS = _alike(Feature.WEAK_SLOTS)
    SPARE_AGE = _alike(Feature.SPARE_AGE)
    SPARE_PEAK = _alike(Feature.SPARE_PEAK)
    SPARE_MARGIN = _alike(Feature.SPARE_MARGIN)
    SPARE_RISE = _alike(Feature.SPARE_RISE)
    SHORTFALL = _alike(Feature.SHORTFALL)
    LOST_AGE = _alike(Feature.LOST_AGE)
    SEARCHES = _alike(Feature.SEARCHES)
    STEADY_OFFSET = _alike(Feature.STEADY_OFFSET)
    STEADY_RATE = _alike(Feature.STEADY_RATE)
    AGILE_OFFSET = _alike(Feature.AGILE_OFFSET)
    AGILE_RATE = _alike(Feature.AGILE_RATE)
    PROBE_AGE = _alike(Feature.PROBE_AGE)
    PROBE_SIDE = _alike(Feature.PROBE_SIDE)
    SINCE_PROBE_DB = _alike(Feature.SINCE_PROBE_DB)
    LAST_MOVE = _alike(Feature.LAST_MOVE)
    ACTIVITY = _alike(Feature.ACTIVITY)
    EDGE = _alike(Feature.EDGE)
    TESTED = 48, "1 if this end tested another beam in the frame, so that `TAKE` and `KEEP` differ"
    TEST_WON = 49, "1 if that beam read stronger, and is now the current one"
    TEST_MOVE = 50, "From the beam before to the tested one; 0 for a recall", _CELLS
    FINE_MARGIN = 52, "That test's reading less the level before it", _FINE
    TEST_OFFSET = (
        53,
        "From the middle between the two beams to the path, by that margin alone; within ±2",
        Encoding("cells", 0.5, size=END_AXES),
    )
    READINGS = 55, "The reading of each of the frame's slots", Encoding("dB", 30, size=FRAME_SLOTS)
    FRAME_CHANGE = 59, "The level less that at the frame's start", _COARSE
    OTHER_CHANCE = (
        60,
        "The reading in the other end's chance to test, less the level before it",
        _FINE,
    )
    COARSE_OTHER_CHANCE = 61, "That difference on a scale which a lost link does not clip", _COARSE
    PLACE = 62, "Where the beam lies on its panel, from -1 at one edge to +1 at the other", _PLACE
    PANEL = 64, "That panel, from 0 to 3", _PANEL
    CELL_LOSS = 65, "The loss one row off a beam's centre", Encoding("dB", 4)
    IS_BOB = 66, "0 for Alice and 1 for Bob"
    CLOCK = (
        67,
        "1 before every {}th frame, and 1 before every {}th, by which the ends can agree on a "
        "time".format(*CLOCK_FRAMES),
        Encoding(size=len(CLOCK_FRAMES)),
    )
    REPORT_IS_NEW = 69, "1 if a report arrived in the frame. The next nine are of the latest one"
    REPORT_AGE = 70, "The time since the other end sent it", _AGE
    OTHER_PLACE = 71, "The other end's `PLACE`", _PLACE
    OTHER_PANEL = 73, "The other end's `PANEL`", _PANEL
    OTHER_MOVE = 74, "How its beam moved since the report before, if this one is new", _CELLS
    OTHER_TEST = 76, "The `TEST_MOVE` of its latest test", _CELLS
    OTHER_TEST_AGE = 78, "The time since that test", _AGE
    OTHER_READING = 79, "That test's reading", Encoding("dB", 30)
    OTHER_MARGIN = 80, "That reading less its level before", Encoding("dB", 4)
    OTHER_BITS = 81, "Its bits, the lowest first", _BITS
    DUE_BITS = 84, "This end's bits as the other has them by now, unless reports were lost", _BITS
