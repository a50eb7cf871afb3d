"""A scout is a search's first test, in which Alice sends on all panels and Bob listens on all."""

import math

from thzgym.radio.qupa import PANELS
from thzgym.sim import (
    ALICE,
    BOB,
    Radios,
    Record,
    compiled,
    coordinate,
    inlined,
    mean_noise_db,
    panel_of,
    record,
)

SCOUT = record(
    ("slot", "i8"),
    ("readings_db", "f8", PANELS),
    ("clarity_db", "f8"),  # these three are as in `DecisionFeature`
    ("margin_db", "f8"),
    ("elsewhere_db", "f8"),
)


@inlined
def keep_scout(state: Record, scout: Record) -> None:
    scout.slot = state.slot
    for panel in range(PANELS):
        scout.readings_db[panel] = state.readings_db[panel]


@compiled
def judge_scout(radios: Radios, state: Record, tracker: Record, scout: Record) -> None:
    """Compare a scout's readings with the current pair, which after a search is the one found."""
    loudest_db = -math.inf
    for panel in range(PANELS):
        loudest_db = max(loudest_db, scout.readings_db[panel])
    noise_db = mean_noise_db(state.link)
    scout.clarity_db = loudest_db - noise_db
    wide_db = radios[ALICE].stage_gain_db[0] + radios[BOB].stage_gain_db[0]
    scout.margin_db = loudest_db + radios[ALICE].split_db - wide_db - tracker.level_db
    own_db = scout.readings_db[panel_of(radios[BOB], coordinate(tracker.pair, 2))]
    scout.elsewhere_db = loudest_db - max(own_db, min(noise_db, loudest_db))
