"""BeamSearch-v0 observes where the search stands and what its tests have read."""

from thzgym.sim import Encoding, Features

STAGES_TOLD_APART = 11
RECENT_TESTS = 6

_MARGIN = Encoding("dB", 3, saturates=True)
_FINE_MARGIN = Encoding("dB", 0.7, saturates=True)


class SearchFeature(Features):
    """These are the parts of BeamSearch-v0's observation.

    A beam's *gain* is its mean reading less the usual loss of beams that wide, so it is about the
    same at every stage while the beam covers the path. Sides are left, right, above and below.
    """

    SEEKS_PANELS = 0, "1 if the next test is of the panels, whatever the action; the rest is then 0"
    BOB_SEARCHES = 1, "1 once Alice has her narrow beam"
    TESTS = 2, "The tests so far", Encoding("tests", 40)
    STAGES_LEFT = (
        3,
        f"1 in the place of the number of stages down to a narrow beam; {STAGES_TOLD_APART - 1} "
        "stands for more too",
        Encoding(size=STAGES_TOLD_APART),
    )
    PLACE = (
        14,
        "The column and row of the current beam's centre, from -1 to +1 across the panel",
        Encoding(size=2),
    )
    SIBLING_SIDE = (
        16,
        "Toward the current beam's sibling: +1 or -1 in its column or its row",
        Encoding(size=2),
    )
    JITTER = 18, "The deviation of the jitter on a reading", Encoding("dB")
    HEADROOM = (
        19,
        "How far over the noise a beam of this stage should read if it covers the path",
        Encoding("dB", 15, saturates=True),
    )
    PANEL_LEADS = (
        20,
        "The lead in summed power of Alice's panel over her next best, and of Bob's",
        Encoding("dB", 6, saturates=True, size=2),
    )
    PANEL_TESTS = 22, "The tests of the panels so far", Encoding("tests", 4, saturates=True)
    READINGS = 23, "How often the current beam was read", Encoding("tests", 2, saturates=True)
    OVER_LEVEL = 24, "Its gain less the *level*, a running mean of the kept beams' gains", _MARGIN
    OVER_KEPT = 25, "Its gain less that of the latest kept beam that was read", _MARGIN
    FINE_OVER_KEPT = 26, "The same on a finer scale", _FINE_MARGIN
    OVER_PEAK = 27, "Its gain less the highest of a kept beam", _MARGIN
    RIVAL_READINGS = 28, "How often the rival was read", Encoding("tests", 2, saturates=True)
    OVER_RIVAL = 29, "The current beam's gain less the rival's; 0 if that is unread", _MARGIN
    FINE_OVER_RIVAL = 30, "The same on a finer scale", _FINE_MARGIN
    RIVAL_SIDE = 31, "Toward the rival: +1 or -1 in its column or its row", Encoding(size=2)
    SIDE_IS_OPEN = 33, "For each side, 0 if the panel ends there", Encoding(size=4)
    SIDE_FRESHNESS = (
        37,
        "For each side, 1 if the next beam there was read; 1/2 if its parent was the last beam "
        "to be read that covers it and not the current one, 1/3 if its grandparent, and so on; "
        "0 if none",
        Encoding(size=4),
    )
    SIDE_GAIN = (
        41,
        "The gain of that beam less the current beam's",
        Encoding("dB", 3, saturates=True, size=4),
    )
    RECENT_GAIN = (
        45,
        f"For this end's last {RECENT_TESTS} tests, the latest first: the gain less the current "
        "beam's",
        Encoding("dB", 3, saturates=True, size=RECENT_TESTS),
    )
    RECENT_COLUMN = (
        51,
        "The centre of each one's beam, to the left of the current beam's",
        Encoding("widths of the current beam", 1, saturates=True, size=RECENT_TESTS),
    )
    RECENT_ROW = (
        57,
        "And above it",
        Encoding("heights of the current beam", 1, saturates=True, size=RECENT_TESTS),
    )
    RECENT_STAGE = (
        63,
        "How much wider each one's beam was",
        Encoding("stages", 3, size=RECENT_TESTS),
    )
