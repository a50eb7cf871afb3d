"""This module reads the position of each row, as east, north and up in metres."""

import re
from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.columns import names
from thzgym.motion.recorded.columns.choosing import ambiguity, beside, filled, foremost
from thzgym.motion.recorded.columns.headers import Column, find_columns, listed
from thzgym.motion.recorded.columns.matching import Group, clearly_position
from thzgym.motion.recorded.columns.table import Log, Table
from thzgym.motion.recorded.columns.units import METRES
from thzgym.motion.recorded.placing.rows import without_fix
from thzgym.motion.recorded.recording import Account, Mask
from thzgym.scenario.recorded import WORLD_LETTERS, RecordedMotion, frame_axes

_EARTH_RADIUS_M = (6.34e6, 6.42e6)
_ABOVE_ANY_FLIGHT_M = 5e4
_FAR_FROM_ORIGIN_M = 1e4
_METRES_PER_DEGREE = 1.1e5
_COARSE_M = 5.0


class Positions(NamedTuple):
    """These are positions, with NaN where a row has none, and what they imply for the attitude."""

    enu_m: Floats
    frame: str | None  # None for latitude and longitude, which imply no axes
    frame_is_assumed: bool = False
    unit_is_assumed: bool = False
    columns: tuple[Column, ...] = ()


def read_positions(log: Log, settings: RecordedMotion, account: Account) -> Positions:
    """Choose the position's columns and convert them."""
    table = log.position
    group = _choose(table, settings, account)
    values = table.stack(group.columns)
    if values.shape[1] == 2:
        values = np.column_stack([values, np.zeros(len(values))])
    account.drop("rows without a position", np.isnan(values).any(axis=1).sum())
    values[np.isnan(values).any(axis=1)] = np.nan
    for reason, rows in without_fix(table, group, account).items():
        _drop(values, rows, reason, account)

    lengths = group.columns[2:] if group.kind == "geodetic" else group.columns
    units = [column.unit_among(METRES, settings.length_unit, "length_unit") for column in lengths]
    stated = [unit for unit in units if unit]
    for axis, unit in enumerate(units if stated else [], len(group.columns) - len(lengths)):
        values[:, axis] *= (unit or stated[0]).size
    unit_text = ", ".join(dict.fromkeys(unit.name for unit in stated)) or "m (assumed)"
    account.used["position"] = f"{listed(group.columns)}; lengths in {unit_text}"
    if group.kind == "geodetic":
        _to_degrees(values, group, bool(stated or not lengths), account)
        _doubt_rounding(values[:, :2], _METRES_PER_DEGREE, group, account)
        return Positions(_from_geodetic(values, group, account), None, columns=group.columns)
    positions = _from_cartesian(values, group, settings.world_frame, log.usual_frame, account)
    return positions._replace(unit_is_assumed=not stated, columns=group.columns)


def _choose(table: Table, settings: RecordedMotion, account: Account) -> Group:
    candidates = table.candidates.position
    if keys := settings.geodetic_columns:
        columns = find_columns(table.columns, keys, "geodetic_columns")
        key = next((group.key for group in candidates if group.columns[0] == columns[0]), "*")
        return Group("geodetic", key, tuple(columns))
    if keys := settings.position_columns:
        columns = find_columns(table.columns, keys, "position_columns")
        for group in candidates:  # names such as "north" and "ned" still say where an axis points
            if group.kind == "xyz" and group.columns == tuple(columns):
                return group
            same = set(group.columns[:2]) == set(columns[:2])
            if same and group.kind == "compass" and settings.world_frame is None:
                return Group("compass", group.key, (*group.columns[:2], *columns[2:]))
        return Group("xyz", "*", tuple(columns))
    settings_text = "position_columns (x, y, z) or geodetic_columns (latitude, longitude, height)"
    if not (best := _by_unit(foremost(table, candidates))):
        raise MotionError(f"found no position among {listed(table.columns)}; set {settings_text}")
    group = best[0]
    if not (_are_twins(table, best) and any(map(clearly_position, best))):
        raise ambiguity("position", best, settings_text)
    others = (listed(other.columns) for other in filled(table, candidates) if other != group)
    account.notes += [f"passed over the position in {columns}" for columns in others]
    if len(group.columns) == 3:
        return group
    return Group(group.kind, group.key, (*group.columns, _choose_height(table, group, account)))


def _choose_height(table: Table, flat: Group, account: Account) -> Column:
    setting = "geodetic_columns" if flat.kind == "geodetic" else "position_columns"
    placed = np.isfinite(table.stack(flat.columns).sum(axis=1))
    heights = _by_unit(beside(flat, foremost(table, table.candidates.height, placed)))
    if not heights:
        raise MotionError(
            f"found no height to go with {listed(flat.columns)}; name all three in {setting}, "
            "or those two for a flat path"
        )
    if not _are_twins(table, heights):
        raise ambiguity("height", heights, f"{setting} to {listed(flat.columns)} and one of them")
    chosen, *others = (group.columns[0] for group in heights)
    if others:
        account.notes.append(f"the height agrees with {listed(others)}, up to a constant")
    return chosen


def _by_unit(groups: list[Group]) -> list[Group]:
    return sorted(groups, key=lambda group: (not group.columns[0].unit, group.columns[0].name))


def _are_twins(table: Table, groups: list[Group]) -> bool:
    """Say whether all groups give the first one's path, from another datum or in another unit."""

    def sized(group: Group) -> Floats:
        sizes = [METRES.get(column.unit or "m", 1.0) * column.scale for column in group.columns]
        return np.asarray(table.stack(group.columns) * sizes)

    first, *others = groups
    for other in others:
        if (other.kind, len(other.columns)) != (first.kind, len(first.columns)):
            return False
        both = np.stack([sized(first), sized(other)])
        ours, theirs = both[:, np.isfinite(both).all(axis=(0, 2))]
        if len(ours) == 0:
            return False
        our_spread, their_spread = (np.ptp(values, axis=0).max() for values in (ours, theirs))
        if first.columns[0].unit and not other.columns[0].unit and our_spread and their_spread:
            theirs = theirs * our_spread / their_spread
        noise = 0.01 * our_spread + (1e-7 if first.kind == "geodetic" else 0.01)
        if np.ptp(theirs - ours, axis=0).max() > noise:
            return False
    return True


def _drop(values: Floats, rows: Mask, reason: str, account: Account) -> None:
    rows = rows & ~np.isnan(values[:, 0])
    account.drop(reason, rows.sum())
    values[rows] = np.nan


def _to_degrees(values: Floats, group: Group, height_unit_known: bool, account: Account) -> None:
    angles = values[:, :2]
    angles *= [c.scale * (180 / np.pi if c.unit == "rad" else 1) for c in group.columns[:2]]
    _drop(values, np.abs(angles).max(axis=1) < 1e-7, "(0, 0) fixes", account)
    fixes = angles[~np.isnan(angles[:, 0])]
    if len(fixes) and (fixes % 1 == 0).all() and np.median(np.abs(fixes).max(axis=1)) > 1e6:
        if not height_unit_known:
            raise MotionError(
                f"{listed(group.columns[:2])} hold degrees × 10⁷, and beside those the height may "
                'be in "mm", "cm" or "m"; set length_unit'
            )
        angles *= 1e-7
        account.notes.append("latitude and longitude are whole numbers of 10⁻⁷ degrees")


def _doubt_rounding(level: Floats, size_m: float, group: Group, account: Account) -> None:
    """Note positions that a spreadsheet has rounded into steps, or into no motion at all."""
    level = level[~np.isnan(level[:, 0])]
    grids = (10.0**power for power in range(6, -5, -1) if 10.0**power * size_m >= _COARSE_M)
    fitting = (g for g in grids if np.allclose(level / g, np.round(level / g), rtol=0, atol=1e-7))
    if len(level) > 2 and (grid := next(fitting, None)) is not None:
        steps = np.round(np.diff(level, axis=0) / grid)
        if not steps.any() or np.ptp(steps, axis=0).any():  # else it is made up, and exact
            account.doubts.append(
                f"{listed(group.columns[:2])} are rounded to {grid:g}, about {grid * size_m:,.0f} "
                "m, so the path is lost or moves in leaps; export them with more decimals"
            )


def _from_geodetic(values: Floats, group: Group, account: Account) -> Floats:
    from pymap3d import geodetic2enu

    off_globe = (np.abs(values[:, 0]) > 90) | (np.abs(values[:, 1]) > 360)
    if off_globe.sum() > np.isfinite(values[:, 0]).sum() / 2:
        latitude, longitude, _ = values[off_globe][0]
        raise MotionError(
            f"{listed(group.columns[:2])} hold ({latitude:g}, {longitude:g}), which is no latitude "
            "and longitude in degrees; set geodetic_columns or position_columns"
        )
    _drop(values, off_globe, "fixes that are not on the globe", account)
    rows = np.flatnonzero(~np.isnan(values[:, 0]))
    if len(rows):
        latitude, longitude = values[rows, 0], values[rows, 1]
        # A fix of the track itself, and the same one whatever the order of the rows.
        middle = np.lexsort((longitude, latitude))[len(rows) // 2]
        origin = latitude[middle], longitude[middle]
        # Heights stay out of it, so that a frozen fix stays frozen while the barometer runs on.
        values[rows, 0], values[rows, 1], _ = geodetic2enu(latitude, longitude, 0.0, *origin, 0.0)
    account.used["world frame"] = "east and north of the first fix; up is the file's height"
    return values


def _from_cartesian(
    values: Floats, group: Group, stated_frame: str | None, usual_frame: str, account: Account
) -> Positions:
    fixes = values[~np.isnan(values[:, 0]) & values[:, :2].any(axis=1)]
    centre = np.median(fixes, axis=0) if len(fixes) else np.zeros(3)
    if len(fixes) and np.linalg.norm(fixes[:, :2], axis=1).min() > _FAR_FROM_ORIGIN_M:
        _drop(values, np.abs(values[:, :2]).max(axis=1) == 0, "(0, 0) fixes", account)
        _doubt_rounding(values[:, :2], 1.0, group, account)
    on_earth = _EARTH_RADIUS_M[0] < np.linalg.norm(centre) < _EARTH_RADIUS_M[1]
    if on_earth and (abs(centre[2]) > _ABOVE_ANY_FLIGHT_M or "ecef" in group.key):
        from pymap3d import ecef2geodetic

        account.notes.append("x, y and z are Earth-centred (ECEF)")
        rows = ~np.isnan(values[:, 0])
        values[rows] = np.column_stack(ecef2geodetic(*values[rows].T))
        return Positions(_from_geodetic(values, group, account), None)

    vertical = group.columns[2].name if len(group.columns) == 3 else ""
    if group.kind == "compass":
        down = bool(names.DOWN.search(vertical))
        values[:, 2] *= -1 if down else 1
        account.used["world frame"] = "east, north and up, by the columns' names"
        return Positions(values, stated_frame or ("ned" if down else "enu"))
    named = re.search("(?<![a-z])(enu|ned|nwu)(?![a-z])", group.key)
    frame = stated_frame or (named[0] if named else usual_frame)
    assumed = not (stated_frame or named)
    account.used["world frame"] = frame + " (assumed)" * assumed
    if assumed and len(fixes) and 1 < np.abs(fixes[:, :2]).max() <= 180:
        level_m, height_m = np.ptp(fixes[:, :2], axis=0).max(), np.ptp(fixes[:, 2])
        if 0 < level_m < 0.05 and height_m > 1:
            account.doubts.append("x and y hardly change; for degrees, set geodetic_columns")
    return Positions(values @ frame_axes(frame, WORLD_LETTERS).T, frame, assumed)
