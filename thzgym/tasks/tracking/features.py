"""BeamTracking-v0 observes what a radio could work out from its own readings."""

from thzgym.sim import AXES, Encoding, Features
from thzgym.tasks.tracking.memory import (
    ACTIVITY_MEMORY_SLOTS,
    LONG_READINGS,
    LOST_DB,
    PEAK_SINK_DB_PER_SLOT,
    SEARCHES_MEMORY_SLOTS,
    SHORT_READINGS,
    WEAK_LEVEL_DB,
    WEAK_SLOTS_TO_SEARCH,
)

PROBE_FADE_SLOTS = 8.0

_DB, _TENS_OF_DB = Encoding("dB"), Encoding("dB", 10)
_TREND = Encoding("dB", 0.3, saturates=True)


def _age(half_slots: float, size: int = 1) -> Encoding:
    return Encoding("slots", half_slots, saturates=True, size=size)


def _each_axis(unit: str = "", scale: float = 1.0) -> Encoding:
    return Encoding(unit, scale, size=AXES)


class Feature(Features):
    """These are BeamTracking-v0's features. `Feature.LEVEL.read(observation)` gives dB.

    From `STEADY_OFFSET` on there are four of each, one per axis: add 0 for Alice's column, 1 for
    her row, 2 for Bob's column and 3 for his row.
    """

    SEARCHING = 0, "1 while a GB search runs and actions are ignored. All other features are then 0"
    LEVEL = (
        1,
        "The level: the current pair's reading, averaged as far as the jitter needs",
        Encoding("dB", 30),
    )
    JITTER_DB = 2, "The standard deviation of the reading jitter, which a radio knows", _DB
    DROP_DB = 3, "How far the level lies under its highest since the last move", _DB
    HEADROOM_DB = (
        4,
        "How far the level lies under its peak on this path. That peak outlasts moves, and sinks "
        f"by {PEAK_SINK_DB_PER_SLOT:g} dB a slot",
        _DB,
    )
    DEEP_HEADROOM = 5, "The headroom on a coarser scale, which deep fades do not clip", _TENS_OF_DB
    SINCE_ENTRY_DB = (
        6,
        f"The level less the mean of this pair's first {SHORT_READINGS} readings",
        _DB,
    )
    SURPRISE = 7, "This pair's latest reading less the level before it", Encoding("dB", 2)
    SHORT_TREND = 8, f"The level less a running mean of about {SHORT_READINGS} readings", _TREND
    LONG_TREND = (
        9,
        f"A running mean of about {SHORT_READINGS} readings less one of about {LONG_READINGS}",
        _TREND,
    )
    RIPPLE_DB = 10, "The mean size of recent surprises", _DB
    MOVED = 11, "1 if the last test changed the current pair"
    MOVE_AGE = 12, "The time since the current pair last changed", _age(20)
    LONG_MOVE_AGE = 13, "The time since that change, on a longer scale", _age(300)
    TEST_AGE = 14, "The time since the last test", _age(5)
    LONG_TEST_AGE = 15, "The time since the last test, on a longer scale", _age(60)
    SEARCH_AGE = 16, "The time since the last search ended", _age(300)
    FAILED_TESTS = 17, "The tests since the current pair last changed", Encoding("tests", 8)
    TESTS_IN_A_ROW = 18, "The tests since the last data slot or search", Encoding("tests", 4)
    TEST_MARGIN = 19, "The last test's reading less the level before it", Encoding("dB", 4)
    WEAK_SLOTS = (
        20,
        f"For how long the level has been under {WEAK_LEVEL_DB:g} dB. After "
        f"{WEAK_SLOTS_TO_SEARCH} slots a search starts by itself",
        Encoding("slots", WEAK_SLOTS_TO_SEARCH),
    )
    SPARE_AGE = 21, "The time since the spare pair was last read; 0 if there is none", _age(30)
    SPARE_PEAK = (
        22,
        "The peak on the spare pair's path when it was left, less the level",
        _TENS_OF_DB,
    )
    SPARE_MARGIN = 23, "The spare pair's last reading less the level", _TENS_OF_DB
    SPARE_RISE = (
        24,
        "The spare pair's last reading less its weakest since the last search. It rises when a "
        "fade ends",
        _TENS_OF_DB,
    )
    SHORTFALL = (
        25,
        "How far the level lies under the record: a sinking peak that outlasts jumps between paths",
        _TENS_OF_DB,
    )
    LOST_AGE = 26, f"For how long the shortfall has been {LOST_DB:g} dB or more", _age(100)
    SEARCHES = (
        27,
        f"A count of recent searches. It decays over about {SEARCHES_MEMORY_SLOTS} slots, but not "
        f"while the shortfall is {LOST_DB:g} dB or more",
        Encoding("searches", 2),
    )
    STEADY_OFFSET = (
        28,
        "From the beam's centre to the path, by a filter that expects steady motion; within ±2",
        _each_axis("cells"),
    )
    STEADY_RATE = 32, "The path's speed, by the steady filter", _each_axis("cells a slot", 1 / 200)
    AGILE_OFFSET = (
        36,
        "From the beam's centre to the path, by a filter that expects fast turns; within ±2",
        _each_axis("cells"),
    )
    AGILE_RATE = 40, "The path's speed, by the agile filter", _each_axis("cells a slot", 1 / 50)
    PROBE_AGE = (
        44,
        "The time since the last probe: a test that moved along this axis",
        _age(100, AXES),
    )
    PROBE_SIDE = (
        48,
        f"The side of the last probe, +1 or -1, fading to half in {PROBE_FADE_SLOTS:g} slots",
        _each_axis(),
    )
    SINCE_PROBE_DB = (
        52,
        "How the level has changed since the last probe, leaving out the steps that moves caused",
        _each_axis("dB"),
    )
    LAST_MOVE = 56, "The step of the last accepted move: -1, 0 or 1", _each_axis("cells")
    ACTIVITY = (
        60,
        f"A count of recent moves, either way. It decays over about {ACTIVITY_MEMORY_SLOTS} slots",
        _each_axis("moves", 4),
    )
    EDGE = (
        64,
        "+1 or -1 if the next cell that way lies over a seam or off the grid; otherwise 0",
        _each_axis(),
    )
