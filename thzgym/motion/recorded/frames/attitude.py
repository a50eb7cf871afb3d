"""This module reads the attitude of each row, in the file's own frames."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.columns import names
from thzgym.motion.recorded.columns.choosing import ambiguity, filled, foremost, quoted
from thzgym.motion.recorded.columns.headers import Column, find_columns, listed
from thzgym.motion.recorded.columns.matching import Group, clearly_position, columns_of
from thzgym.motion.recorded.columns.table import Table
from thzgym.motion.recorded.columns.units import RADIANS
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import RecordedMotion

_NORM_TOLERANCE = 0.1
_UNKNOWN_ANGLE = 65535  # MAVLink's mark
_AT_REST_M_S2 = (8.5, 11.0)
_EULER_ROLES = ("yaw", "pitch", "roll")
_SETTINGS = (
    "quaternion_wxyz_columns, euler_columns (yaw, pitch, roll; or in the order of euler_axes), "
    "rotation_vector_columns or ignore_attitude"
)


class Attitudes(NamedTuple):
    """Attitudes are unit quaternions in the file's own frames, with NaN where a row has none."""

    xyzw: Floats
    is_yaw_first: bool = False  # made of yaw, pitch and roll, as if z were vertical
    is_compass: bool = False
    unit_is_inferred: bool = False  # taken for degrees, it could be radians that never wrap
    felt_up: Floats | None = None  # an accelerometer's mean direction, in the body's axes


def read_attitudes(
    table: Table, position: Sequence[Column], settings: RecordedMotion, account: Account
) -> Attitudes | None:
    """Choose the attitude's columns, if it has any, and convert them."""
    if settings.ignore_attitude:
        return None
    if keys := settings.quaternion_wxyz_columns:
        columns = find_columns(table.columns, keys, "quaternion_wxyz_columns")
        attitudes: Attitudes | None = _from_quaternions(table, columns, account)
    elif turns := settings.euler_columns:
        columns = find_columns(table.columns, turns, "euler_columns")
        attitudes = _from_euler(table, dict(enumerate(columns)), settings, account)
    elif vector := settings.rotation_vector_columns:
        columns = find_columns(table.columns, vector, "rotation_vector_columns")
        vectors_rad, units = _angles(table, columns, settings, account)
        account.used["attitude"] = f"rotation vector in {listed(columns)}; angles in {units}"
        attitudes = Attitudes(_quaternions(vectors_rad, axes=None))
    else:
        attitudes = _from_names(table, position, settings, account)
    if attitudes is None or attitudes.is_compass:  # a compass says nothing of the sensor's axes
        return attitudes
    return attitudes._replace(felt_up=_felt_up(table))


def _from_names(
    table: Table, position: Sequence[Column], settings: RecordedMotion, account: Account
) -> Attitudes | None:
    candidates = table.candidates
    if quaternion := _only(table, "attitude", candidates.quaternion, "quaternion_wxyz_columns"):
        return _from_quaternions(table, list(quaternion.columns), account)
    # Beside a yaw, a heading is the same again or the course over the ground.
    yaws = foremost(table, candidates.yaw)
    yaws = [group for group in yaws if not names.HEADING.search(group.columns[0].name)] or yaws
    roles = yaws, candidates.pitch, candidates.roll
    angles = {
        axis: group.columns[0]
        for axis, groups in enumerate(roles)
        if (group := _only(table, _EULER_ROLES[axis], groups, "euler_columns (yaw, pitch, roll)"))
    }
    rotations = foremost(table, candidates.other_rotation)
    if not angles and settings.world_frame == "eun" and [g.kind for g in rotations] == ["xyz"]:
        angles = {axis: rotations[0].columns[part] for axis, part in enumerate((1, 0, 2))}
    if (unread := [*angles.values(), *columns_of(rotations)]) and 0 not in angles:
        raise MotionError(
            f"{listed(unread)} may be an attitude, but not in full or not in a known order; "
            f"set {_SETTINGS}" + '; or world_frame to "eun" for Unity\'s angles' * (not angles)
        )
    if angles and not np.nan_to_num(table.numbers(angles[0])).any():
        account.doubts.append(
            f"{angles[0].label} is zero throughout; set ignore_attitude if it was not logged, or "
            "else name it in euler_columns"
        )
    if len(angles) < 3:
        _doubt_the_missing(table, position, angles, account)
    return _from_euler(table, angles, settings, account) if angles else None


def _doubt_the_missing(
    table: Table, position: Sequence[Column], angles: dict[int, Column], account: Account
) -> None:
    """Name the columns that were passed over, and look like an attitude by name or by value."""
    candidates = table.candidates
    alike = columns_of(filled(table, candidates.like_attitude))
    for other in (names.DERIVED, names.OTHER_OBJECT):  # unless the position is named so too
        alike = [c for c in alike if {*other.findall(c.name)} <= {*other.findall(position[0].name)}]
    if not angles:
        vectors = [g for g in filled(table, candidates.position) if not clearly_position(g)]
        rest = table.head.columns[position[-1].index + 1 :]
        unnamed = [column for column in rest if not column.header and table.head.sample(column)]
        alike += columns_of(vectors) + unnamed * (len(unnamed) > 2) + _of_unit_length(table.head)
    used = [*position, *columns_of([*candidates.yaw, *candidates.pitch, *candidates.roll])]
    alike = [column for column in dict.fromkeys(alike) if column not in used]
    missing = " or ".join(role for axis, role in enumerate(_EULER_ROLES) if axis not in angles)
    if alike or len(angles) == 2:
        where = f"from {listed(alike)}" if alike else f"beside {listed([*angles.values()])}"
        account.doubts.append(f"no {missing} was read {where}; set {_SETTINGS}")


def _of_unit_length(table: Table) -> list[Column]:
    """Return the first three or four columns in a row that hold a direction or a quaternion."""
    columns = list(table.columns)
    fractions = {column for column in columns if not table.has_labels(column)}
    for first, width in itertools.product(range(len(columns) - 2), (4, 3)):
        if len(set(run := columns[first : first + width]) & fractions) > 1:
            with suppress(MotionError):  # not numbers
                if np.mean(np.abs(np.linalg.norm(table.stack(run), axis=1) - 1) < 0.01) > 0.9:
                    return run
    return []


def _only(table: Table, role: str, groups: list[Group], setting: str) -> Group | None:
    groups = foremost(table, groups)
    groups.sort(key=lambda group: group.columns[0].unit is None)
    degrees = [
        table.stack(g.columns) * np.degrees(RADIANS[g.columns[0].unit or "deg"]) for g in groups
    ]
    # Some logs give one yaw twice: in two units, or within ±180° and from 0° to 360°.
    tolerance = 0.5 if groups and groups[0].kind == "single" else 1e-3
    if any((np.abs((d - degrees[0] + 180) % 360 - 180) > tolerance).any() for d in degrees[1:]):
        raise ambiguity(role, groups, setting)
    return groups[0] if groups else None


def _from_quaternions(table: Table, wxyz: list[Column], account: Account) -> Attitudes:
    xyzw = table.stack([*wxyz[1:], wxyz[0]])
    norms = np.linalg.norm(xyzw, axis=1)
    usable = np.abs(norms - 1) <= _NORM_TOLERANCE
    wrong = (norms > 0) & ~usable  # zeros stand for a missing attitude
    if wrong.sum() > usable.sum() or not usable.any():
        example = f" (length {norms[wrong.argmax()]:.3g} on {table.place(wrong.argmax())})"
        raise MotionError(f"{listed(wxyz)} are not unit quaternions{example}; set {_SETTINGS}")
    account.drop("rows without an attitude", (~usable & ~wrong).sum())
    account.drop("quaternions far from unit length", wrong.sum())
    account.used["attitude"] = f"quaternion w, x, y, z in {listed(wxyz)}"
    return Attitudes(xyzw / np.where(usable, norms, np.nan)[:, None])


def _from_euler(
    table: Table, columns: dict[int, Column], settings: RecordedMotion, account: Account
) -> Attitudes:
    chosen = list(columns.values())
    angles_rad = np.zeros((len(table.row_numbers), 3))
    angles_rad[:, list(columns)], units = _angles(table, chosen, settings, account)
    xyzw = _quaternions(angles_rad, settings.euler_axes or "zyx")
    roles = ", ".join((settings.euler_axes or _EULER_ROLES)[axis] for axis in columns)
    account.used["attitude"] = f"{roles} in {listed(chosen)}; angles in {units}"
    is_compass = bool(names.HEADING.search(chosen[0].name))
    return Attitudes(xyzw, settings.euler_axes is None, is_compass, units.startswith("deg ("))


def _quaternions(angles_rad: Floats, axes: str | None) -> Floats:
    """Return quaternions from turns about these body axes, or else from rotation vectors."""
    usable = ~np.isnan(angles_rad).any(axis=1)
    rows = angles_rad[usable]
    xyzw = np.full((len(angles_rad), 4), np.nan)
    turns = Rotation.from_euler(axes.upper(), rows) if axes else Rotation.from_rotvec(rows)
    xyzw[usable] = turns.as_quat()
    return xyzw


def _angles(
    table: Table, columns: list[Column], settings: RecordedMotion, account: Account
) -> tuple[Floats, str]:
    """Return the columns in radians, and the units that they had."""
    values = table.stack(columns)
    values[values == _UNKNOWN_ANGLE] = np.nan
    usable = ~np.isnan(values).any(axis=1)
    if not usable.any():
        raise MotionError(f"no row has a number in each of {listed(columns)}; set {_SETTINGS}")
    account.drop("rows without an attitude", (~usable).sum())
    units = [column.unit_among(RADIANS, settings.angle_unit, "angle_unit") for column in columns]
    if stated := [unit for unit in units if unit]:
        sizes = [(unit or stated[0]).size for unit in units]
        return values * sizes, ", ".join(dict.fromkeys(unit.name for unit in stated))
    unit = _infer_unit(values[usable], columns)
    return values * RADIANS[unit], f"{unit} (from their range)"


def _infer_unit(angles: Floats, columns: list[Column]) -> str:
    largest, steps = np.abs(angles).max(), np.abs(np.diff(angles[:, 0]))
    if largest == 0 or 2 * np.pi + 0.1 < largest <= 720:
        return "deg"
    for unit in ("rad", "ddeg", "cdeg"):  # a yaw that wraps shows the size of a full turn
        turn = 2 * np.pi / RADIANS[unit]
        if largest <= 1.02 * turn and (np.abs(steps / turn - 1) < 0.08).any():
            return unit
    if (np.abs(steps - 360) < 30).any() and not (angles % 1 == 0).all():
        return "deg"
    options = ["deg", "rad"]
    if largest > 720 and (angles % 1 == 0).all():  # the scaled integers of an autopilot
        if 3600 < largest <= 36000:
            return "cdeg"
        options = ["cdeg", "ddeg", "deg"]
    raise MotionError(
        f"{listed(columns)} reach {largest:.4g} and name no unit; "
        f"set angle_unit to {quoted(options)}"
    )


def _felt_up(table: Table) -> Floats | None:
    for group in filled(table, table.candidates.accelerometer):
        forces = table.stack(group.columns)
        mean = np.nan_to_num(forces).sum(axis=0) / max(1, np.isfinite(forces[:, 0]).sum())
        if _AT_REST_M_S2[0] < np.linalg.norm(mean) < _AT_REST_M_S2[1]:
            return np.asarray(mean / np.linalg.norm(mean))
    return None
