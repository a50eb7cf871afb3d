"""A file gives a stream of positions and one of attitudes, each in order of time on one clock."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion.recorded.clock.times import MAX_LIKELY_SPEED_M_S, read_clock, typical_speed
from thzgym.motion.recorded.columns.table import Log
from thzgym.motion.recorded.formats.files import read_log
from thzgym.motion.recorded.frames.attitude import Attitudes, read_attitudes
from thzgym.motion.recorded.placing import cleaning
from thzgym.motion.recorded.placing.position import read_positions
from thzgym.motion.recorded.placing.rows import marked_breaks
from thzgym.motion.recorded.placing.sources import other_sources
from thzgym.motion.recorded.recording import Account, Break, Series
from thzgym.scenario.recorded import RecordedMotion


class Streams(NamedTuple):
    """This is all that is kept of a file's tables."""

    path: Series
    turns: Series | None
    attitudes: Attitudes | None  # the same quaternions, with what is known of their frames
    marked_breaks: list[Break]
    position_frame: str | None  # None for latitude and longitude
    frame_is_assumed: bool
    settings: RecordedMotion  # with what the format implies filled in
    account: Account


def read_streams(settings: RecordedMotion) -> Streams:
    """Read the file and drop the rows that cannot be used."""
    log, settings = read_log(settings, account := Account())
    return _read(log, settings, account, chosen="")


def _read(log: Log, settings: RecordedMotion, before: Account, chosen: str) -> Streams:
    """Read one source's rows. `chosen` holds the labels that these have been narrowed to."""
    table, account = log.position, deepcopy(before)
    account.used["time"] = ""  # keeps its place in the account
    positions = read_positions(log, settings, account)
    time_s, account.used["time"] = read_clock(table, settings, positions.enu_m, account)
    origin_s = np.nanmedian(time_s).round()
    # Microseconds are what a float holds of Unix time; rounding makes all spellings agree.
    path = Series(np.round(time_s - origin_s, 6), positions.enu_m)
    turns = None
    if attitudes := read_attitudes(log.attitude or table, positions.columns, settings, account):
        if log.attitude:
            time_s = read_clock(log.attitude, settings, None, account)[0]
        turns = Series(np.round(time_s - origin_s, 6), attitudes.xyzw)

    wanted, placed = settings.source or "", ~np.isnan(path.values[:, 0])
    for series in filter(None, [path, None if log.attitude else turns]):
        if found := other_sources(table, series, placed, wanted, chosen, before):
            others, label = found  # units and frames are told afresh, from this source alone
            before.drop("rows of other paths", others.sum())
            settings = settings.model_copy(update={"source": wanted[len(label) + 1 :]})
            log = log._replace(position=table.select(~others))
            return _read(log, settings, before, f"{chosen}{label},")
    if wanted:
        raise MotionError(f'no column tells a path "{wanted}" from others; correct or unset source')

    if len(rows := cleaning.usable_rows(path, account)) < 2:
        dropped = "".join(f"; dropped {n} {reason}" for reason, n in account.dropped.items())
        raise MotionError(f"it needs at least two rows with a time and a position{dropped}")
    path, breaks = path.select(rows), marked_breaks(table, rows, path)
    if (speed := typical_speed(*path)) > MAX_LIKELY_SPEED_M_S:
        too_fast = f"the path runs at {speed:,.0f} m/s; check time_unit, and set length_unit"
        if positions.unit_is_assumed:
            raise MotionError(f'read in metres, {too_fast} to "mm", "cm", "ft" or "m"')
        account.doubts.append(too_fast)
    path = cleaning.without_strays(path, settings.max_gap_s, account)
    if attitudes and turns:
        # What a single table loses was counted with the positions.
        if len(rows := cleaning.usable_rows(turns, account if log.attitude else Account())) < 2:
            raise MotionError("it needs at least two rows with an attitude, or ignore_attitude")
        breaks += marked_breaks(log.attitude or table, rows, turns)
        turns = turns.select(rows)
        attitudes = attitudes._replace(xyzw=turns.values)
    frame = positions.frame, positions.frame_is_assumed
    return Streams(path, turns, attitudes, breaks, *frame, settings, account)
