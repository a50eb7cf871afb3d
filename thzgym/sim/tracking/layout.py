"""BeamTracking-v0's actions, features and memory. Times are in slots and angles in cells."""

from enum import IntEnum

import numpy as np

from thzgym.sim.pairs import AXES
from thzgym.sim.records import record


class TrackingAction(IntEnum):
    """What to do with a slot. A tested pair that reads stronger than the current one replaces it.

    Left is the next higher column, and up the next higher row, each in that node's own body.
    """

    DATA = 0
    ALICE_LEFT = 1
    ALICE_RIGHT = 2
    ALICE_UP = 3
    ALICE_DOWN = 4
    BOB_LEFT = 5
    BOB_RIGHT = 6
    BOB_UP = 7
    BOB_DOWN = 8
    BOTH_LEFT = 9  # when a node travels without turning, both ends' columns move the same way
    BOTH_RIGHT = 10
    ALICE_UP_BOB_DOWN = 11  # and their rows move opposite ways
    ALICE_DOWN_BOB_UP = 12
    ALICE_LEFT_BOB_RIGHT = 13
    ALICE_RIGHT_BOB_LEFT = 14
    BOTH_UP = 15
    BOTH_DOWN = 16
    REPEAT = 17  # test the last accepted move once more
    RECALL = 18  # test the spare pair: the one left behind by the last jump
    RETRAIN = 19
    SEARCH = RETRAIN


_FORWARD_MOVES = [*np.eye(AXES), (1, 0, 1, 0), (0, 1, 0, -1), (1, 0, -1, 0), (0, 1, 0, 1)]
MOVES = np.array(
    [np.zeros(AXES), *(sign * np.array(move) for move in _FORWARD_MOVES for sign in (1, -1))],
    dtype=np.int64,
)
"""Row a holds the step of action a along each axis, up to `BOTH_DOWN`."""

FEATURE_LIMIT = 8.0


class Feature(IntEnum):
    """Positions in the observation, each clipped to ±8.

    From `STEADY_OFFSET` on there are four of each, one per axis: add 0 for Alice's column, 1 for
    her row, 2 for Bob's column and 3 for his row. The level is the current pair's reading, averaged
    as far as the reading jitter needs. An age t reads t / (t + T), for the T given in slots.
    """

    TRAINING = 0  # 1 while GB runs and actions are ignored; all other features are then 0
    LEVEL = 1  # dB / 30
    JITTER_DB = 2
    DROP_DB = 3  # from the highest level since the last move
    HEADROOM_DB = 4  # from a peak that outlasts moves and sinks by 2 dB in 1000 slots
    DEEP_HEADROOM = 5  # the same in dB / 10
    SINCE_ENTRY_DB = 6  # the level less its mean over the first 16 readings of this pair
    SURPRISE = 7  # the last data reading less the level before it, dB / 2
    SHORT_TREND = 8  # the level less its mean over 16 readings, x dB as x / (|x| + 0.3)
    LONG_TREND = 9  # that mean less the mean over 64, likewise
    RIPPLE_DB = 10  # the mean size of recent surprises
    MOVED = 11  # 1 if the last slot changed the pair
    MOVE_AGE = 12  # T = 20
    LONG_MOVE_AGE = 13  # T = 300
    TEST_AGE = 14  # T = 5
    LONG_TEST_AGE = 15  # T = 60
    TRAINING_AGE = 16  # T = 300
    FAILED_TESTS = 17  # since the last move, / 8
    TESTS_IN_A_ROW = 18  # / 4
    TEST_MARGIN = 19  # the last test's reading less the level before it, dB / 4
    WEAK_SLOTS = 20  # under −12 dB, / 12; at 1 the link retrains by itself
    SPARE_AGE = 21  # since the spare pair was last read, T = 30; 0 if there is none
    SPARE_PEAK = 22  # the peak level when the spare was left, less the level, dB / 10
    SPARE_MARGIN = 23  # the spare's last reading less the level, dB / 10
    SPARE_RISE = 24  # that reading less its weakest since the last training, dB / 10
    SHORTFALL = 25  # from a peak like the headroom's that outlasts jumps too, dB / 10
    LOST_AGE = 26  # since the shortfall was under 7 dB, T = 100
    TRAININGS = 27  # since then, or in the last second or so, / 2
    STEADY_OFFSET = 28  # cells from the beam's centre to the path, if it moves steadily
    STEADY_RATE = 32  # in cells per 200 slots
    AGILE_OFFSET = 36  # the same from a filter that expects fast turns
    AGILE_RATE = 40  # in cells per 50 slots
    PROBE_AGE = 44  # since a test moved along this axis, T = 100
    PROBE_SIDE = 48  # ±(1 − age) for the side of that test, T = 8
    SINCE_PROBE_DB = 52  # the level's change since that test, moves aside
    LAST_MOVE = 56  # the step of the last accepted move: −1, 0 or 1
    ACTIVITY = 60  # moves along this axis, either way, in the last 500 slots or so, / 4
    EDGE = 64  # +1 or −1 if the next cell that way lies over a seam or off the grid
    SEARCHING = TRAINING


OBSERVATION = record(
    *(
        (feature.name.lower(), np.float32, (AXES,) if feature >= Feature.STEADY_OFFSET else ())
        for feature in Feature
    )
)
FEATURE_COUNT = OBSERVATION.itemsize // np.dtype(np.float32).itemsize

# A Kalman filter of one axis: where the path lies from the beam's centre, and how fast it moves.
AXIS_FILTER = record(
    ("offset", "f8"),
    ("rate", "f8"),
    ("offset_variance", "f8"),  # the three are as of the axis's last probe
    ("covariance", "f8"),
    ("rate_variance", "f8"),
)

AXIS = record(
    ("filters", AXIS_FILTER, 2),  # steady, agile
    ("probe_slot", "i8"),
    ("probe_side", "f8"),
    ("drift_at_probe_db", "f8"),
    ("activity", "f8"),
)

TRAINING = record(
    ("running", "?"),
    ("test", "i8"),  # the number of tests made
    ("pair", "i8"),  # the lowest corner of what is left to search at each end
    ("best_db", "f8"),  # the stronger reading of the current stage
)

TRACKER = record(
    ("pair", "i8"),  # the current pair; it becomes the serving pair in the next data slot
    ("level_db", "f8"),
    ("level_count", "i8"),  # readings in the level since it last jumped
    ("reading_count", "i8"),  # readings of this pair
    ("short_mean_db", "f8"),
    ("long_mean_db", "f8"),
    ("entry_db", "f8"),
    ("peak_db", "f8"),
    ("long_peak_db", "f8"),
    ("drift_db", "f8"),  # the sum of all changes of the level that no move caused
    ("surprise_db", "f8"),
    ("ripple_db", "f8"),
    ("margin_db", "f8"),
    ("last_move", "i8"),  # a row of MOVES
    ("move_slot", "i8"),
    ("test_slot", "i8"),
    ("training_slot", "i8"),
    ("failed_tests", "i8"),
    ("weak_slots", "i8"),
    ("spare", "i8"),
    ("spare_slot", "i8"),
    ("spare_peak_db", "f8"),
    ("spare_reading_db", "f8"),
    ("spare_weakest_db", "f8"),
    ("record_db", "f8"),
    ("sound_slot", "i8"),  # the last at which the level was near the record
    ("trainings", "f8"),
    ("training", TRAINING),
    ("axes", AXIS, AXES),
)
