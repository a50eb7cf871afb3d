"""Cleaning puts the rows in order of time, and finds the breaks between them."""

import numpy as np

from thzgym.arrays import Floats, Ints
from thzgym.motion.recorded.recording import Account, Break, Series, steps_of

_MIN_GAP_S, _GAP_STEPS = 1.0, 5
_SPARSE_STEP_S, _SPARSE_GAP_STEPS = 0.5, 15
_STRAY_STEPS = 100
_MIN_FREEZE_S, _FREEZE_STEPS = 0.5, 3
_MIN_JUMP_M, _JUMP_STEPS = 2.0, 10


def usable_rows(series: Series, account: Account) -> Ints:
    """Return the rows with a stamp and a value, by time, and only the first of each stamp."""
    time_s, values = series
    rows = np.flatnonzero(~np.isnan(time_s) & ~np.isnan(values[:, 0]))
    distinct = rows[np.unique(time_s[rows], return_index=True)[1]]
    account.drop("rows without a time", (np.isnan(time_s) & ~np.isnan(values[:, 0])).sum())
    account.drop("repeated stamps", len(rows) - len(distinct))
    if (steps_of(values[rows])[np.diff(time_s[rows]) == 0] > 0).sum() > len(rows) / 4:
        account.doubts.append("its stamps are coarser than its rows; kept one row per stamp")
    if backward := (np.diff(time_s[rows]) < 0).sum():
        account.notes.append(f"sorted the rows, as time ran backwards in {backward} places")
    return distinct


def without_strays(path: Series, max_gap_s: float | None, account: Account) -> Series:
    """Return the path without single rows that a long gap or a jump cuts off on both sides."""
    cut = np.zeros(len(path.time_s) + 1, bool)
    cut[[0, -1]] = True
    far_s = max_gap_s or max(_MIN_GAP_S, _STRAY_STEPS * _typical(np.diff(path.time_s)))
    for found in find_gaps(path.time_s, far_s) + find_jumps(path):
        if found.kind != "frozen fix":
            cut[np.searchsorted(path.time_s, found.end_s)] = True
    stray = cut[:-1] & cut[1:]
    if (~stray).sum() < 2:
        return path
    account.drop("single rows far from their neighbours", stray.sum())
    return path.select(~stray)


def find_gaps(time_s: Floats, max_gap_s: float | None) -> list[Break]:
    """Return the steps in time that are too long to interpolate over."""
    steps_s = np.diff(time_s)
    rows = np.flatnonzero(steps_s > (max_gap_s or _longest_usual_step_s(steps_s)) + 1e-6)
    return [Break("gap", *time_s[row : row + 2].tolist()) for row in rows]


def find_jumps(path: Series) -> list[Break]:
    """Return steps far longer than those around them, and the frozen fixes before them."""
    found: dict[float, Break] = {}
    # The height often comes from a barometer, which runs on while the satellite fix is frozen.
    for position_m in (path.values, path.values[:, :2]):
        fixes = _fresh_fixes(position_m)
        if len(fixes) < 2:
            continue
        time_s, steps_m = path.time_s[fixes], steps_of(position_m[fixes])
        waits_s = np.diff(time_s)
        row_step_s = _typical(np.diff(path.time_s))
        usual_s = _typical(waits_s) if len(waits_s) > 2 else row_step_s
        # Moving off from rest also ends a wait, but with a step like the following ones.
        least_m = min(0.5, 0.02 * float(np.ptp(position_m, axis=0).max()))
        held = (np.diff(fixes) > 1) & (waits_s >= max(_MIN_FREEZE_S, _FREEZE_STEPS * usual_s))
        suspects = np.flatnonzero(held & (steps_m > least_m))
        frozen = suspects[steps_m[suspects] > 2.5 * _nearby(steps_m, suspects, [1, 2, 3, 4, 5])]
        suspects = np.flatnonzero(steps_m > _MIN_JUMP_M)
        last_step_s = time_s[suspects + 1] - path.time_s[fixes[suspects + 1] - 1]
        expected_m = _nearby(steps_m, suspects, [-4, -3, -2, -1, 1, 2, 3, 4])
        expected_m *= np.maximum(1, last_step_s / usual_s)
        for step in suspects[steps_m[suspects] > _JUMP_STEPS * expected_m]:
            start_s, end_s = path.time_s[fixes[step + 1] - 1 :][:2].tolist()
            found.setdefault(end_s, Break("jump", start_s, end_s))
        for step in frozen:
            start_s, end_s = time_s[step : step + 2].tolist()
            found[end_s] = Break("frozen fix", start_s, end_s)
    return list(found.values())


def between_held_fixes(path: Series, breaks: list[Break], account: Account) -> Series:
    """Interpolate between fixes, where a log repeats each one until the next arrives."""
    time_s, position_m = path.time_s, path.values.copy()
    fixes = _fresh_fixes(position_m[:, :2])
    if len(fixes) < 5 or _typical(np.diff(fixes)) < 2:
        return path
    waits_s = np.diff(time_s[fixes])
    usual_s = _typical(waits_s)
    before_break = np.isin(time_s[fixes[1:]], [found.end_s for found in breaks])
    moving = (waits_s < _FREEZE_STEPS * usual_s) & ~before_break
    rows = np.flatnonzero(np.repeat(moving, np.diff(fixes)))
    height_is_held = len(_fresh_fixes(position_m)) == len(fixes)
    for axis in position_m.T[: 2 + height_is_held]:
        axis[rows] = np.interp(time_s[rows], time_s[fixes], axis[fixes])
    account.notes.append(f"a new fix comes every {usual_s:.3g} s; interpolated between them")
    return Series(time_s, position_m)


def stretches_between(breaks: list[Break], duration_s: float) -> Floats:
    """Return the spans that no break touches. The breaks are sorted and may overlap."""
    starts = np.maximum.accumulate([0.0, *(found.end_s for found in breaks)])
    ends = np.minimum([*(found.start_s for found in breaks), duration_s], duration_s)
    return np.column_stack([starts, ends])[ends > starts]


def _longest_usual_step_s(steps_s: Floats) -> float:
    usual_s = _typical(steps_s)
    limit_s, sparse_limit_s = max(_MIN_GAP_S, _GAP_STEPS * usual_s), _SPARSE_GAP_STEPS * usual_s
    # A tracker that saves points only where the path bends takes long steps again and again.
    long_steps = ((steps_s > limit_s) & (steps_s <= sparse_limit_s)).sum()
    is_sparse = usual_s >= _SPARSE_STEP_S and long_steps >= max(3, 0.02 * len(steps_s))
    return sparse_limit_s if is_sparse else limit_s


def _typical(values: Floats | Ints) -> float:
    """Return the lower median, so that of two steps the long one is not the norm."""
    return float(np.percentile(values, 50, method="lower"))


def _fresh_fixes(position_m: Floats) -> Ints:
    return np.flatnonzero(np.append(True, np.diff(position_m, axis=0).any(axis=1)))


def _nearby(steps_m: Floats, steps: Ints, offsets: list[int]) -> Floats:
    """Return the median of the steps around each given one, mirrored at the ends of the path."""
    if len(steps_m) == 1:
        return np.zeros(len(steps)) if offsets[0] > 0 else steps_m[steps]
    padded = np.pad(steps_m, 5, mode="reflect")
    return np.asarray(np.median(padded[steps[:, None] + 5 + offsets], axis=1))
