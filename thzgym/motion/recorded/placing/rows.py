"""Other columns say whether a row has a fix, whose it is, and where a path restarts."""

import re
from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats, Ints
from thzgym.motion.recorded.columns import names
from thzgym.motion.recorded.columns.choosing import beside, choose_source, filled, quoted
from thzgym.motion.recorded.columns.headers import Column
from thzgym.motion.recorded.columns.matching import Group, columns_of
from thzgym.motion.recorded.columns.table import TEXT, Cells, Table
from thzgym.motion.recorded.recording import Account, Break, Mask

_SATELLITES_FOR_A_FIX = 4
_3D_FIX = 3  # for autopilots and u-blox, after 0 and 1 for none and 2 for a fix without height
_NO_FIX = re.compile(
    r"(?:gps_?)?(?:no|none|no[ _-]?(?:fix|sol|gps|signal).*|false|invalid|void|v|n|lost|.*2d.*)",
    re.IGNORECASE,
)
_MAX_RECEIVERS = 16


class Source(NamedTuple):
    """A source is the name of a column that tells paths apart, and the label of one path."""

    name: str
    label: str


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


def find_source(
    table: Table, time_s: Floats, wanted: str | None, account: Account
) -> Source | None:
    """Choose the receiver or vehicle to read, if rows with these stamps hold several at once."""
    rows = np.flatnonzero(~np.isnan(time_s))
    rows = rows[np.argsort(time_s[rows], kind="stable")]
    columns = columns_of(table.candidates.source)
    for column in columns:
        labels, codes, counts = np.unique(
            _labels(table, column)[rows], return_inverse=True, return_counts=True
        )
        if wanted is not None and wanted in labels.tolist():
            account.used["source"] = f'"{wanted}" in {column.label}'
            return Source(column.name, wanted)
        if len(labels) > 1 and _take_turns(codes, time_s[rows], len(column.name) > 1):
            full = labels[counts >= counts.max() / 2].tolist()
            label = choose_source("paths", labels.tolist(), full[:1], wanted)
            if wanted is None:
                options = quoted([label, *labels[labels != label].tolist()])
                account.doubts.append(
                    f'{column.label} tells {len(labels)} paths apart, and "{label}" was read; '
                    f"set source to {options}"
                )
            return Source(column.name, label)
    if wanted is not None:
        account.doubts.append(f'it has no path "{wanted}", so source has no effect')
    return None


def rows_of(table: Table, source: Source | None) -> Mask:
    """Return the rows of one source. A table that does not tell sources apart has no others."""
    for column in columns_of(table.candidates.source):
        if source and column.name == source.name:
            return np.asarray(_labels(table, column) == source.label)
    return np.ones(len(table.row_numbers), bool)


def marked_breaks(table: Table, rows: Ints, time_s: Floats) -> list[Break]:
    """Return where a segment starts or an estimator is reset, among rows in order of time."""
    breaks = []
    for column in columns_of(filled(table, table.candidates.segment + table.candidates.reset)):
        known = rows[~np.isnan(table.numbers(column)[rows])]
        changes = np.flatnonzero(np.diff(table.numbers(column)[known]))
        if len(changes) <= len(known) / 2:  # else it numbers the rows
            spans_s = np.column_stack([time_s[known[changes]], time_s[known[changes + 1]]])
            is_reset = names.RESET.fullmatch(column.name)
            breaks += [Break("reset" if is_reset else "new segment", *s) for s in spans_s.tolist()]
    return breaks


def _take_turns(codes: Ints, time_s: Floats, is_well_named: bool) -> bool:
    """Return whether these labels, in order of time, are those of logs that run side by side."""
    counts = np.bincount(codes)
    if np.count_nonzero(np.diff(codes)) < max(4 * len(counts), len(codes) - counts.max()):
        return False
    if len(counts) > _MAX_RECEIVERS and np.diff(time_s).all():  # a counter that wraps
        return False
    # "I" may be a current, whose values do not come round at a steady rate.
    steps_s = np.diff(time_s[codes == counts.argmax()])
    is_steady = np.isclose(steps_s, np.median(steps_s), rtol=0.25).mean() > 0.7
    return bool(is_well_named or is_steady)


def _labels(table: Table, column: Column) -> Cells:
    return np.strings.strip(table.cells[column.index].astype(TEXT))


def _says_no(table: Table, column: Column) -> Mask:
    labels, codes = np.unique(_labels(table, column), return_inverse=True)
    no = [bool(re.fullmatch(r"0([.,]0*)?", cell) or _NO_FIX.fullmatch(cell)) for cell in labels]
    return np.asarray(np.array(no)[codes])


def _has_no_fix(table: Table, column: Column, position: Group) -> Mask:
    """Mark the rows without a fix, in whichever of three numberings the receiver uses."""
    labels = np.unique(_labels(table, column))
    if not all(re.fullmatch(r"(-?\d\d?([.,]0*)?|nan)?", label) for label in labels):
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
