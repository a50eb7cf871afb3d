"""Rows may be of several sources, such as vehicles, viewers or eyes, of which one is read.

One body's path is shortest in order of time. Rows of several make it leap from one to another,
and the column that tells them apart is the one within whose values it does not.
"""

import numpy as np

from thzgym.arrays import Ints
from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.choosing import first_source
from thzgym.motion.recorded.columns.matching import columns_of
from thzgym.motion.recorded.columns.table import Table
from thzgym.motion.recorded.recording import Account, Mask, Series, steps_of

_MAX_IN_TURN = 16
_LEAST_LEAP = 0.02  # in metres, or between quaternions, where it is 2.3°


def other_sources(
    table: Table, series: Series, placed: Mask, wanted: str, chosen: str, account: Account
) -> tuple[Mask, str] | None:
    """Return the rows to leave out and the label to keep, if a column tells sources apart.

    `wanted` is what remains of the setting `source` after the labels `chosen` in other columns.
    By default the source is one whose rows are `placed`: they have a position.
    """
    time_s, values = series
    rows = np.flatnonzero(~np.isnan(time_s + values[:, 0]))
    if len(rows) < 3:
        return None
    rows = rows[:: -1 if np.median(np.diff(time_s[rows])) < 0 else 1]  # the newest may be first
    own = series.select(rows)
    by_time = np.argsort(own.time_s, kind="stable")
    woven = own if (np.diff(own.time_s) >= 0).all() else own.select(by_time)
    wavers = steps_of(woven.values).sum() > 0.75 * steps_of(woven.values, 2).sum()
    tangle = _tangle(table, rows, own, woven, wavers)
    named = columns = columns_of(table.candidates.source)
    if table.reread and (wanted or tangle or wavers or (np.diff(own.time_s) < 0).any()):
        known = {column.index for column in table.candidates.columns()}
        others = [
            c for c in table.head.columns if c.index not in known and table.head.has_labels(c)
        ]
        table = table.fetched(columns := named + others)
    found = []
    for column in columns:
        labels, codes = np.unique(table.labels(column)[rows], return_inverse=True)
        asked = [x for x in labels if x and f"{wanted},".casefold().startswith(f"{x},".casefold())]
        is_named = column in named and (len(column.name) > 1 or not np.diff(woven.time_s).all())
        if (asked and column in named) or _tells_apart(codes, own, by_time, is_named, bool(asked)):
            rank = not asked, len(labels) == 1, not is_named, -len(labels) * (not is_named)
            found.append((rank, column, asked))
    if not found and tangle:
        raise MotionError(f'{tangle}; keep one source per file, or name each in a column "id"')
    if not found:
        return None
    _, column, asked = min(found, key=lambda candidate: candidate[0])
    cells = table.labels(column)
    labels, codes = np.unique(cells[rows], return_inverse=True)
    sizes = np.bincount(codes, 1 + len(rows) * placed[rows]).tolist()
    options = {chosen + label: size for label, size in zip(labels, sizes, strict=True) if label}
    given = chosen + (asked[0] if asked else wanted) if wanted else None
    label = first_source(f"paths in {column.label}", options, given, account).removeprefix(chosen)
    return np.isin(cells, labels) & (cells != label), label


def _tangle(table: Table, rows: Ints, own: Series, woven: Series, wavers: bool) -> str | None:
    """Say how the rows show that they are of more than one body, if they do."""
    time_s, values = woven
    steps, repeats = steps_of(values), np.diff(time_s) == 0
    if steps.sum() > max(3 * steps_of(own.values).sum(), _LEAST_LEAP):
        place = table.place(rows[np.diff(own.time_s).argmin() + 1])
        return f"unless time_column is wrong, time starts again on {place}"
    if 0.25 < repeats.mean() < 1:
        firsts = steps_of(values[np.append(True, ~repeats)])
        if np.median(steps[repeats]) > 3 * firsts.mean():
            place = table.place(rows[own.time_s == time_s[repeats.argmax()]][1])
            return f"rows with the same stamp lie apart, as on {place}"
    if wavers and len(rows) > 4 * _MAX_IN_TURN and (leap := np.median(steps)) > _LEAST_LEAP:
        for count in range(2, _MAX_IN_TURN // 2 + 1):
            if np.median(steps_of(values, count)) < leap / 2:
                return f"its rows leap to and fro, as if {count} receivers or bodies took turns"
    return None


def _tells_apart(codes: Ints, own: Series, by_time: Ints, is_named: bool, is_asked: bool) -> bool:
    """Say whether these labels are of sources that follow each other, or that take turns."""
    if not 1 < len(counts := np.bincount(codes)) <= len(codes) / 3:
        return False
    steps = steps_of(own.values)
    seams = (np.diff(own.time_s) < 0) | is_asked & (steps > 3 * np.median(steps))
    if seams[np.diff(codes) != 0].mean() > 0.9:
        return True
    (time_s, values), codes = own.select(by_time), codes[by_time]
    if (turns := np.count_nonzero(np.diff(codes))) < 4 * len(counts):
        return False
    is_counter = len(counts) > _MAX_IN_TURN and np.diff(time_s).all()
    if is_named and not is_counter and turns >= len(codes) - counts.max():
        return True
    by_label = np.argsort(codes, kind="stable")
    within = steps_of(values[by_label])[np.diff(codes[by_label]) == 0]
    return bool(steps_of(values).mean() > max(2 * within.mean(), _LEAST_LEAP))
