"""BeamDecision-v0 observes these features after those of BeamTracking-v0."""

from thzgym.sim import AXES, Encoding, Features
from thzgym.tasks.decision.actions import BURST_SLOTS

_FINE = Encoding("dB", 0.5, saturates=True)
_COARSE = Encoding("dB", 10)
_CELLS = Encoding("cells", size=AXES)


class DecisionFeature(Features):
    """These positions follow `Feature`'s in BeamDecision-v0's observation.

    Up to `BURST_SLOPE` they are the raw result of the last step, from which a recurrent network
    can do its own filtering. They are 0 after a step of another kind.
    """

    TESTED = 68, "1 if the step tested another pair, so that `TAKE` and `KEEP` differ"
    TEST_WON = 69, "1 if that pair read stronger, and is now the current one"
    TEST_MOVE = 70, "From the pair before to the tested one; 0 for a recall", _CELLS
    FINE_MARGIN = 74, "The test's reading less the level before it", _FINE
    COARSE_MARGIN = 75, "That margin on a scale which a lost link does not clip", _COARSE
    TEST_OFFSET = (
        76,
        "From the middle between the two pairs to the path, by that margin alone; within ±2",
        Encoding("cells", 0.5, size=AXES),
    )
    STEP_MOVE = 80, "How the step moved the current pair; 0 for a recall or a search", _CELLS
    SEARCHED = 84, "1 if the step ended with a search, asked for or not"
    BURST_SLOTS = 85, "The length of the step's burst", Encoding("slots", BURST_SLOTS)
    FINE_CHANGE = 86, "The burst's mean reading less the level before it", _FINE
    COARSE_CHANGE = 87, "The burst's last reading less the level before it", _COARSE
    BURST_SLOPE = (
        88,
        "The slope of a straight line through the burst's readings",
        Encoding("dB a slot", 0.1, saturates=True),
    )
    PLACE = (
        89,
        "Where the current pair lies on its panels, from -1 at one edge to +1 at the other",
        Encoding(size=AXES),
    )
    CELL_LOSS = (
        93,
        "The loss one row off a beam's centre: the mean of both ends'",
        Encoding("dB", 4),
    )
    SCOUT_AGE = (
        94,
        "The time since the last scout. Each search begins with one",
        Encoding("slots", 200, saturates=True),
    )
    SCOUT_CLARITY = (
        95,
        "Its loudest reading over the mean of noise. Under about 9 dB it may have heard nothing",
        Encoding("dB", 10),
    )
    SCOUT_MARGIN = (
        96,
        "What narrow beams would read by that scout, less the level at the end of its step",
        _COARSE,
    )
    SCOUT_ELSEWHERE = (
        97,
        "Its loudest reading less that on the panel which Bob then used, or less the noise",
        _COARSE,
    )
    LONG_SEARCH_AGE = (
        98,
        "The time since the last search, on the scale over which a walk changes its paths",
        Encoding("slots", 3000, saturates=True),
    )
