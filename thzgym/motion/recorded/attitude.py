"""The attitude of each row, as the file has it."""

import re
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded import matching
from thzgym.motion.recorded.columns import RADIANS, Column, find_columns, listed
from thzgym.motion.recorded.matching import Group
from thzgym.motion.recorded.recording import Account
from thzgym.motion.recorded.table import Table
from thzgym.scenario.recorded import RecordedMotion

_NORM_TOLERANCE = 0.1
_HINT = re.compile(r"azimuth|orient|quat|rotation|attitude|^[rm]_?(00|11)$")
_SETTINGS = "quaternion_wxyz_columns, euler_columns (yaw, pitch, roll) or ignore_attitude"


class Attitudes(NamedTuple):
    """Unit quaternions in the file's own frames, with NaN where a row has none."""

    xyzw: Floats
    is_euler: bool = False
    is_compass: bool = False
    # The yaw's numbers, where they were taken for degrees but could be radians that never wrap.
    unlabelled_yaw: Floats | None = None


def read_attitudes(table: Table, settings: RecordedMotion, account: Account) -> Attitudes | None:
    """Choose the attitude's columns, if it has any, and convert them."""
    if settings.ignore_attitude:
        return None
    if keys := settings.quaternion_wxyz_columns:
        columns = find_columns(table.columns, keys, "quaternion_wxyz_columns")
        return _from_quaternions(table, columns, account)
    if settings.euler_columns:
        columns = find_columns(table.columns, settings.euler_columns, "euler_columns")
        return _from_euler(table, dict(enumerate(columns)), settings, account)

    candidates = matching.find_candidates(table.columns)
    if quaternion := _only(table, "attitude", candidates.quaternion, "quaternion_wxyz_columns"):
        return _from_quaternions(table, list(quaternion.columns), account)
    # Beside a yaw, a heading is the same again or the course over the ground.
    yaws = [group for group in candidates.yaw if not _is_heading(group) and _filled(table, group)]
    roles = {"yaw": yaws or candidates.yaw, "pitch": candidates.pitch, "roll": candidates.roll}
    angles = {
        axis: group.columns[0]
        for axis, (role, groups) in enumerate(roles.items())
        if (group := _only(table, role, groups, "euler_columns (yaw, pitch, roll)"))
    }
    if 0 in angles:
        return _from_euler(table, angles, settings, account)
    unread = [c for g in candidates.other_rotation if _filled(table, g) for c in g.columns]
    if columns := [*angles.values(), *unread]:
        raise MotionError(
            f"{listed(columns)} may be an attitude, but not in full or not in a known order; "
            f"set {_SETTINGS}"
        )
    if hints := [c for c in table.columns if _HINT.search(c.name) and c.index not in table.cells]:
        account.doubts.append(f"no attitude was read from {listed(hints)}; set {_SETTINGS}")
    return None


def _is_heading(group: Group) -> bool:
    return bool(matching.HEADING.search(group.columns[0].name))


def _filled(table: Table, group: Group) -> bool:
    return all(c.index not in table.cells or table.has_numbers(c) for c in group.columns)


def _only(table: Table, role: str, groups: list[Group], setting: str) -> Group | None:
    groups = matching.foremost(group for group in groups if _filled(table, group))
    values = [table.stack(group.columns) for group in groups]
    # Some logs give one yaw twice, within ±180° and from 0° to 360°.
    if any((np.abs((other - values[0] + 180) % 360 - 180) > 1e-3).any() for other in values[1:]):
        raise matching.ambiguity(role, groups, setting)
    return groups[0] if groups else None


def _from_quaternions(table: Table, wxyz: list[Column], account: Account) -> Attitudes:
    xyzw = table.stack([*wxyz[1:], wxyz[0]])
    norms = np.linalg.norm(xyzw, axis=1)
    usable = np.abs(norms - 1) <= _NORM_TOLERANCE
    wrong = (norms > 0) & ~usable  # zeros stand for a missing attitude
    if wrong.sum() > usable.sum() or not usable.any():
        example = (
            f" (length {norms[wrong][0]:.3g} on {table.place(wrong.argmax())})"
            if wrong.any()
            else ""
        )
        raise MotionError(f"{listed(wxyz)} are not unit quaternions{example}; set {_SETTINGS}")
    account.drop("rows without an attitude", (~usable & ~wrong).sum())
    account.drop("quaternions far from unit length", wrong.sum())
    account.used["attitude"] = f"quaternion w, x, y, z in {listed(wxyz)}"
    return Attitudes(xyzw / np.where(usable, norms, np.nan)[:, None])


def _from_euler(
    table: Table, columns: dict[int, Column], settings: RecordedMotion, account: Account
) -> Attitudes:
    chosen = list(columns.values())
    values = table.stack(chosen)
    usable = ~np.isnan(values).any(axis=1)
    if not usable.any():
        raise MotionError(f"no row has a number in each of {listed(chosen)}; set {_SETTINGS}")
    account.drop("rows without an attitude", (~usable).sum())
    units = [settings.angle_unit or c.stated_unit(RADIANS, "angle_unit") for c in chosen]
    stated = next((unit for unit in units if unit), None)
    common = stated or _infer_unit(values[usable], chosen)
    angles = np.zeros((usable.sum(), 3))
    angles[:, list(columns)] = values[usable] * [RADIANS[unit or common] for unit in units]
    xyzw = np.full((len(values), 4), np.nan)
    xyzw[usable] = Rotation.from_euler("ZYX", angles).as_quat()
    roles = ", ".join(("yaw", "pitch", "roll")[axis] for axis in columns)
    unit_text = ", ".join(dict.fromkeys(filter(None, units))) or f"{common} (from their range)"
    account.used["attitude"] = f"{roles} in {listed(chosen)}; angles in {unit_text}"
    is_compass = bool(matching.HEADING.search(chosen[0].name))
    return Attitudes(
        xyzw, True, is_compass, values[:, 0] if not stated and common == "deg" else None
    )


def _infer_unit(angles: Floats, columns: list[Column]) -> str:
    largest = np.abs(angles).max()
    if largest == 0 or 2 * np.pi + 0.1 < largest <= 720:
        return "deg"
    wraps = np.abs(np.diff(angles[:, 0]))
    if largest <= 2 * np.pi + 0.1 and (np.abs(wraps - 2 * np.pi) < 0.5).any():
        return "rad"
    if (np.abs(wraps - 360) < 30).any():
        return "deg"
    raise MotionError(
        f'{listed(columns)} reach {largest:.3g} and name no unit; set angle_unit to "deg" or "rad"'
    )
