"""A file's positions and attitudes, each in order of time, on one clock."""

from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded import cleaning
from thzgym.motion.recorded.attitude import Attitudes, read_attitudes
from thzgym.motion.recorded.clock import MAX_LIKELY_SPEED_M_S, read_clock, typical_speed
from thzgym.motion.recorded.files import read_tables
from thzgym.motion.recorded.position import read_positions
from thzgym.motion.recorded.recording import Account, Series
from thzgym.scenario.recorded import RecordedMotion


class Turns(NamedTuple):
    """The usable attitudes, with their stamps."""

    time_s: Floats
    attitudes: Attitudes


class Streams(NamedTuple):
    """All that is kept of a file's tables."""

    path: Series
    turns: Turns | None
    position_frame: str | None  # None for latitude and longitude
    settings: RecordedMotion  # with what the format implies filled in


def read_streams(settings: RecordedMotion, account: Account) -> Streams:
    """Read the file and drop the rows that cannot be used."""
    table, attitude_table, settings = read_tables(settings, account)
    account.used["time"] = ""  # keeps its place in the account
    position_m, frame, unit_is_assumed = read_positions(table, settings, account)
    clock = read_clock(table, settings, position_m)
    account.used["time"] = clock.description
    origin_s = np.nanmedian(clock.time_s).round()
    # Microseconds are what a float holds of Unix time; rounding makes all spellings agree.
    time_s = np.round(clock.time_s - origin_s, 6)
    cleaning.check_single_path(table, time_s, position_m, account)
    path = Series(time_s, position_m).select(cleaning.usable_rows(time_s, position_m, account))
    if len(path.time_s) < 2:
        dropped = "".join(f"; dropped {n} {reason}" for reason, n in account.dropped.items())
        raise MotionError(f"it needs at least two rows with a time and a position{dropped}")
    if (speed := typical_speed(*path)) > MAX_LIKELY_SPEED_M_S:
        too_fast = f"the path runs at {speed:,.0f} m/s; check time_unit"
        if unit_is_assumed:
            raise MotionError(
                f'read in metres, {too_fast} and set length_unit to "m", "cm", "mm" or "ft"'
            )
        account.doubts.append(f"{too_fast} and length_unit")
    path = cleaning.without_strays(path, settings.max_gap_s, account)

    attitudes = read_attitudes(attitude_table, settings, account)
    if attitudes is None:
        return Streams(path, None, frame, settings)
    if attitude_table is table:
        rows = cleaning.usable_rows(time_s, attitudes.xyzw, Account())  # counted above
    else:
        time_s = np.round(read_clock(attitude_table, settings, None).time_s - origin_s, 6)
        rows = cleaning.usable_rows(time_s, attitudes.xyzw, account)
    if len(rows) < 2:
        raise MotionError("it needs at least two rows with an attitude, or ignore_attitude")
    yaw = attitudes.unlabelled_yaw
    attitudes = attitudes._replace(
        xyzw=attitudes.xyzw[rows], unlabelled_yaw=None if yaw is None else yaw[rows]
    )
    return Streams(path, Turns(time_s[rows], attitudes), frame, settings)
