"""Other columns say whether a row has a fix, and where a path restarts."""

import re

import numpy as np

from thzgym.arrays import Ints
from thzgym.motion.recorded.columns import names
from thzgym.motion.recorded.columns.choosing import beside, filled
from thzgym.motion.recorded.columns.headers import Column
from thzgym.motion.recorded.columns.matching import Group, columns_of
from thzgym.motion.recorded.columns.table import Table
from thzgym.motion.recorded.recording import Account, Break, Mask, Series, steps_of

_SATELLITES_FOR_A_FIX = 4
_3D_FIX = 3  # for autopilots and u-blox, after 0 and 1 for none and 2 for a fix without height
_NO_FIX = re.compile(
    r"0|(?:gps_?)?(?:no|none|no[ _-]?(?:fix|sol|gps|signal).*|false|invalid|void|v|n|lost|.*2d.*)",
    re.IGNORECASE,
)


def without_fix(table: Table, position: Group, account: Account) -> dict[str, Mask]:
    """Return the rows that a flag, a fix status or a count of satellites disowns, by reason."""
    candidates = table.candidates
    found = {
        f"rows with {column.name} = 0": _says_no(table, column)
        for column in columns_of(candidates.valid)
    }
    if position.kind != "geodetic":
        return found
    statuses = columns_of(beside(position, candidates.fix))
    counts = columns_of(beside(position, filled(table, candidates.satellites)))
    doubted = {
        "rows without a fix": [_has_no_fix(table, column, position) for column in statuses],
        "rows with fewer than 4 satellites": [
            table.numbers(column) < _SATELLITES_FOR_A_FIX
            for column in counts
            if table.numbers(column).any()  # else the logger does not count them
        ],
    }
    for reason, masks in doubted.items():
        if not (masks := [mask for mask in masks if mask.any()]):
            continue
        rows = np.logical_and.reduce(masks)  # of two receivers, one with a fix is enough
        if rows.all():
            account.doubts.append(f"it has only {reason}, and they were read all the same")
        elif rows.any():
            found[reason] = rows
    return found


def marked_breaks(table: Table, rows: Ints, series: Series) -> list[Break]:
    """Return where a segment or a source starts, or an estimator is reset, in ordered rows."""
    breaks, candidates = [], table.candidates
    for group in candidates.segment + candidates.reset + candidates.source:
        labels = table.labels(group.columns[0])[rows]
        (time_s, values), labels = series.select(rows[labels != ""]), labels[labels != ""]
        changes = np.flatnonzero(labels[1:] != labels[:-1])
        if 0 < len(changes) <= len(labels) / 2:  # else it numbers the rows
            if group in candidates.source:  # a "name" may be that of a phase of the flight
                changes = changes[(steps := steps_of(values))[changes] > 3 * np.median(steps)]
            spans_s = np.column_stack([time_s[changes], time_s[changes + 1]]).tolist()
            is_reset = group in candidates.reset
            breaks += [Break("reset" if is_reset else "new segment", *span) for span in spans_s]
    return breaks


def _says_no(table: Table, column: Column) -> Mask:
    labels, codes = np.unique(table.labels(column), return_inverse=True)
    no = [bool(_NO_FIX.fullmatch(cell)) for cell in labels]
    return np.asarray(np.array(no)[codes])


def _has_no_fix(table: Table, column: Column, position: Group) -> Mask:
    """Mark the rows without a fix, in whichever of three numberings the receiver uses."""
    labels = np.unique(table.labels(column))
    if not all(re.fullmatch(r"(-?\d\d?)?", label) for label in labels):
        return _says_no(table, column)
    status = table.numbers(column)
    if (status < 0).any() or column.name.endswith("status_status"):  # ROS: 0 is a fix
        return status < 0
    is_typed = column.name.endswith(("type", "status", "mode"))
    counts_dimensions = (status == _3D_FIX).any() or (is_typed and (status > _3D_FIX).any())
    rows = status < _3D_FIX if counts_dimensions else status == 0  # NMEA: 1 is a fix
    if column.name in ("status", "quality") and not _is_of_receiver(table, position, rows):
        return np.zeros(len(status), bool)
    return rows


def _is_of_receiver(table: Table, position: Group, rows: Mask) -> bool:
    """Say whether a bare "status" is a receiver's: it has company, or the path leaps with it."""
    if rows.all():
        return False
    headers = " ".join(column.header.casefold() for column in table.columns)
    if table.candidates.satellites or names.OF_RECEIVER.search(headers):
        return True
    steps = np.nan_to_num(np.abs(np.diff(table.stack(position.columns[:2]), axis=0)).sum(axis=1))
    changes = np.diff(rows)
    return bool(changes.any() and steps[changes].max() > 5 * np.percentile(steps, 75))
