"""The position of each row, as east, north and up in metres."""

import re
from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded import matching
from thzgym.motion.recorded.columns import METRES, Column, find_columns, listed
from thzgym.motion.recorded.matching import Group
from thzgym.motion.recorded.recording import Account, Mask
from thzgym.motion.recorded.table import Table
from thzgym.scenario.recorded import WORLD_LETTERS, RecordedMotion, frame_axes

_EARTH_RADIUS_M = (6.34e6, 6.42e6)
_ABOVE_ANY_FLIGHT_M = 5e4
_FAR_FROM_ORIGIN_M = 1e4


class Positions(NamedTuple):
    """Positions, with NaN where a row has none, and what they imply for the attitude."""

    enu_m: Floats
    frame: str | None  # None for latitude and longitude, which imply no axes
    unit_is_assumed: bool


def read_positions(table: Table, settings: RecordedMotion, account: Account) -> Positions:
    """Choose the position's columns and convert them."""
    group = _choose(table, settings, account)
    values = table.stack(group.columns)
    if values.shape[1] == 2:
        values = np.column_stack([values, np.zeros(len(values))])
    account.drop("rows without a position", np.isnan(values).any(axis=1).sum())
    values[np.isnan(values).any(axis=1)] = np.nan
    for flag in table.columns:
        if flag.name in ("xy_valid", "z_valid"):
            _drop(values, table.numbers(flag) == 0, f"rows with {flag.name} = 0", account)

    lengths = group.columns[2:] if group.kind == "geodetic" else group.columns
    units = [settings.length_unit or c.stated_unit(METRES, "length_unit") for c in lengths]
    stated = next((unit for unit in units if unit), None)
    first_length = len(group.columns) - len(lengths)
    for axis, unit in enumerate(units, first_length):
        values[:, axis] *= METRES[unit or stated or "m"]
    unit_text = ", ".join(dict.fromkeys(filter(None, units))) or "m (assumed)"
    account.used["position"] = f"{listed(group.columns)}; lengths in {unit_text}"
    if group.kind == "geodetic":
        _to_degrees(values, group, bool(stated or not lengths), account)
        return Positions(_from_geodetic(values, group, account), None, False)
    return _from_cartesian(values, group, settings, account)._replace(unit_is_assumed=not stated)


def _choose(table: Table, settings: RecordedMotion, account: Account) -> Group:
    if settings.geodetic_columns:
        columns = find_columns(table.columns, settings.geodetic_columns, "geodetic_columns")
        return Group("geodetic", "*", tuple(columns))
    candidates = matching.find_candidates(table.columns)
    if settings.position_columns:
        columns = find_columns(table.columns, settings.position_columns, "position_columns")
        for group in candidates.position:  # names such as "north" still say where an axis points
            same = set(group.columns[:2]) == set(columns[:2])
            if same and group.kind == "compass" and settings.world_frame is None:
                return Group("compass", group.key, (*group.columns[:2], *columns[2:]))
        return Group("xyz", "*", tuple(columns))
    groups = _filled(table, candidates.position)
    settings_text = "position_columns (x, y, z) or geodetic_columns (latitude, longitude, height)"
    if not groups:
        raise MotionError(f"found no position among {listed(table.columns)}; set {settings_text}")
    best = matching.foremost(groups)
    if len(best) > 1 or not matching.clearly_position(best[0]):
        raise matching.ambiguity("position", best, settings_text)
    (group,) = best
    for other in groups:
        if other != group:
            account.notes.append(f"passed over the position in {listed(other.columns)}")
    if len(group.columns) == 3:
        return group
    height = _choose_height(table, group, candidates.height, account)
    return Group(group.kind, group.key, (*group.columns, height))


def _filled(table: Table, groups: list[Group]) -> list[Group]:
    return [group for group in groups if all(map(table.has_numbers, group.columns))]


def _choose_height(table: Table, flat: Group, heights: list[Group], account: Account) -> Column:
    setting = "geodetic_columns" if flat.kind == "geodetic" else "position_columns"
    heights = matching.foremost(_filled(table, heights))
    if not heights:
        raise MotionError(
            f"found no height to go with {listed(flat.columns)}; name all three in {setting}, "
            "or those two for a flat path"
        )
    if owner := flat.key.replace("*", "").strip("_"):
        heights = [group for group in heights if owner in group.key] or heights
    columns = sorted((group.columns[0] for group in heights), key=lambda c: (not c.unit, c.name))
    metres = table.stack(columns) * [METRES.get(column.unit or "m", 1.0) for column in columns]
    metres = metres[np.isfinite(metres).all(axis=1)]
    if len(columns) > 1:
        # Heights above different datums give the same path.
        if (
            len(metres) == 0
            or np.ptp(metres - metres[:, :1], axis=0).max() > 0.01 * np.ptp(metres[:, 0]) + 0.01
        ):
            raise matching.ambiguity(
                "height", heights, f"{setting} to {listed(flat.columns)} and one of them"
            )
        account.notes.append(f"the height agrees with {listed(columns[1:])}, up to a constant")
    return columns[0]


def _drop(values: Floats, rows: Mask, reason: str, account: Account) -> None:
    rows = rows & ~np.isnan(values[:, 0])
    account.drop(reason, rows.sum())
    values[rows] = np.nan


def _to_degrees(values: Floats, group: Group, height_unit_known: bool, account: Account) -> None:
    angles = values[:, :2]
    if group.columns[0].unit == "rad":
        angles *= 180 / np.pi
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
    values: Floats, group: Group, settings: RecordedMotion, account: Account
) -> Positions:
    fixes = values[~np.isnan(values[:, 0]) & values[:, :2].any(axis=1)]
    centre = np.median(fixes, axis=0) if len(fixes) else np.zeros(3)
    if len(fixes) and np.linalg.norm(fixes[:, :2], axis=1).min() > _FAR_FROM_ORIGIN_M:
        _drop(values, np.abs(values[:, :2]).max(axis=1) == 0, "(0, 0) fixes", account)
    on_earth = _EARTH_RADIUS_M[0] < np.linalg.norm(centre) < _EARTH_RADIUS_M[1]
    if on_earth and (abs(centre[2]) > _ABOVE_ANY_FLIGHT_M or "ecef" in group.key):
        from pymap3d import ecef2geodetic

        account.notes.append("x, y and z are Earth-centred (ECEF)")
        rows = ~np.isnan(values[:, 0])
        values[rows] = np.column_stack(ecef2geodetic(*values[rows].T))
        return Positions(_from_geodetic(values, group, account), None, False)

    vertical = group.columns[2].name if len(group.columns) == 3 else ""
    if group.kind == "compass":
        down = bool(matching.DOWN.search(vertical))
        values[:, 2] *= -1 if down else 1
        account.used["world frame"] = "east, north and up, by the columns' names"
        return Positions(values, settings.world_frame or ("ned" if down else "enu"), False)
    named = re.search("(?<![a-z])(enu|ned|nwu)(?![a-z])", group.key)
    frame = settings.world_frame or (named[0] if named else "enu")
    assumed = not (settings.world_frame or named)
    account.used["world frame"] = frame + " (assumed)" * assumed
    if assumed and len(fixes):
        _doubt_axes(fixes, account)
    return Positions(values @ frame_axes(frame, WORLD_LETTERS).T, frame, False)


def _doubt_axes(fixes: Floats, account: Account) -> None:
    extent_m = np.ptp(fixes, axis=0)
    if np.median(fixes[:, 2]) < -1 and fixes[:, 2].max() < 0.1 * extent_m[2]:
        account.doubts.append(
            'z is negative but was read as up; set world_frame to "ned" if it points down, '
            'or to "enu" if not'
        )
    if 0 < extent_m[:2].max() < 0.05 and extent_m[2] > 1 and 1 < np.abs(fixes[:, :2]).max() <= 180:
        account.doubts.append("x and y hardly change; if they are degrees, set geodetic_columns")
