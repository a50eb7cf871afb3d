"""A file gives a stream of positions and one of attitudes, each in order of time on one clock."""

from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.clock.times import MAX_LIKELY_SPEED_M_S, read_clock, typical_speed
from thzgym.motion.recorded.formats.files import read_log
from thzgym.motion.recorded.frames.attitude import Attitudes, read_attitudes
from thzgym.motion.recorded.placing import cleaning
from thzgym.motion.recorded.placing.position import read_positions
from thzgym.motion.recorded.placing.rows import find_source, marked_breaks, rows_of
from thzgym.motion.recorded.recording import Account, Break, Series
from thzgym.scenario.recorded import RecordedMotion


class Turns(NamedTuple):
    """These are the usable attitudes, with their stamps."""

    time_s: Floats
    attitudes: Attitudes


class Streams(NamedTuple):
    """This is all that is kept of a file's tables."""

    path: Series
    turns: Turns | None
    marked_breaks: list[Break]
    position_frame: str | None  # None for latitude and longitude
    frame_is_assumed: bool
    settings: RecordedMotion  # with what the format implies filled in


def read_streams(settings: RecordedMotion, account: Account) -> Streams:
    """Read the file and drop the rows that cannot be used."""
    log, settings = read_log(settings, account)
    table = log.position
    account.used["time"] = ""  # keeps its place in the account
    position_m, frame, frame_is_assumed, unit_is_assumed = read_positions(log, settings, account)
    clock = read_clock(table, settings, position_m, account)
    account.used["time"] = clock.description
    origin_s = np.nanmedian(clock.time_s).round()
    # Microseconds are what a float holds of Unix time; rounding makes all spellings agree.
    time_s = np.round(clock.time_s - origin_s, 6)

    source = find_source(table, time_s + 0 * position_m[:, 0], settings.source, account)
    of_others = ~rows_of(table, source)
    position_m[of_others] = np.nan
    account.drop("rows of other paths", of_others.sum())
    cleaning.check_single_path(table, time_s, position_m, account)
    rows = cleaning.usable_rows(time_s, position_m, account)
    if len(rows) < 2:
        dropped = "".join(f"; dropped {n} {reason}" for reason, n in account.dropped.items())
        raise MotionError(f"it needs at least two rows with a time and a position{dropped}")
    path, breaks = Series(time_s, position_m).select(rows), marked_breaks(table, rows, time_s)
    _check_speed(path, unit_is_assumed, account)
    path = cleaning.without_strays(path, settings.max_gap_s, account)

    turns = None
    if attitudes := read_attitudes(table := log.attitude or table, settings, account):
        if log.attitude:
            time_s = np.round(read_clock(table, settings, None, account).time_s - origin_s, 6)
        attitudes.xyzw[~rows_of(table, source)] = np.nan
        # What a single table loses was counted with the positions.
        rows = cleaning.usable_rows(time_s, attitudes.xyzw, account if log.attitude else Account())
        if len(rows) < 2:
            raise MotionError("it needs at least two rows with an attitude, or ignore_attitude")
        turns = Turns(time_s[rows], attitudes.select(rows))
        breaks += marked_breaks(table, rows, time_s)
    return Streams(path, turns, breaks, frame, frame_is_assumed, settings)


def _check_speed(path: Series, unit_is_assumed: bool, account: Account) -> None:
    if (speed := typical_speed(*path)) <= MAX_LIKELY_SPEED_M_S:
        return
    too_fast = f"the path runs at {speed:,.0f} m/s"
    if len(path.time_s) > 20 and typical_speed(path.time_s[::6], path.values[::6]) < speed / 10:
        account.doubts.append(
            f"{too_fast} between rows but not over several, as if two receivers took turns; keep "
            'one per file, or tell them apart in a column "id"'
        )
    elif unit_is_assumed:
        raise MotionError(
            f'read in metres, {too_fast}; set length_unit to "mm", "cm", "ft" or "m", and check '
            "time_unit"
        )
    else:
        account.doubts.append(f"{too_fast}; check time_unit and length_unit")
