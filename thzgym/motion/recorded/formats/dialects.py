"""A table's title, or its well-known exporter, may say what its headers do not."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.motion.recorded.columns.choosing import filled
from thzgym.motion.recorded.columns.headers import Column, listed
from thzgym.motion.recorded.columns.matching import columns_of
from thzgym.motion.recorded.columns.table import Log, Table
from thzgym.motion.recorded.columns.units import METRES, RADIANS, parse_unit
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import RecordedMotion, settles_attitude

_RATE = r"(\d+(?:\.\d+)?)"
_VICON = re.compile(rf"(?:objects|segments|trajectories)[^\w\n]*\n[^\w\n]*{_RATE}", re.I)
# In order of trust: an export may have fewer frames than its capture.
_RATES = (
    re.compile(rf"export frame rate\W+{_RATE}", re.I),
    re.compile(rf"(?:(?:frame|sampl[a-z]+)[ _]?(?:rate|frequency)|fps)(?:\W*hz)?\W+{_RATE}", re.I),
    re.compile(rf"^\W*(?:rate|frequency)(?:\W*hz)?\W+{_RATE}\W*$", re.I | re.M),
    re.compile(rf"{_RATE} ?(?:hz|fps)\b", re.I),
    _VICON,
)
_LENGTH_UNIT = re.compile(r"units?[^\w\n]+(?:are )?(?:in )?(\w+)", re.I)
_MOTIVE = re.compile(r"take name|rotation type|coordinate space", re.I)
_HEAD_BOB_M = 0.1
_AIRSIM = {"timestamp", "posx", "posy", "posz", "qw", "qx", "qy", "qz"}
# The fields of MAVLink, PX4 and u-blox that stand beside latitudes in 10⁻⁷ degrees.
_SCALED_UNITS = {
    **dict.fromkeys(["alt", "relative_alt", "alt_ellipsoid", "hmsl", "height"], "mm"),
    **dict.fromkeys(["hdg", "yaw"], "cdeg"),
}
_SCALED_MARKS = re.compile(
    r"relative_alt|alt_ellipsoid|hmsl|global_position_int|gps_raw_int|time_boot|satellites_visible"
)


def described(table: Table, title: str, settings: RecordedMotion, account: Account) -> Log:
    """Return a text table with the units, the rate and the frames that it implies."""
    units = _autopilot_units(table) | _title_units(table, title)
    columns = [replace(c, unit=c.unit or units.get(c)) for c in table.columns]
    rates = (float(match[1]) for pattern in _RATES if (match := pattern.search(title)))
    table = replace(table, columns=columns, frame_rate_hz=next(filter(None, rates), None))
    names = {column.name.replace("_", "") for column in columns}
    if _MOTIVE.search(title):
        account.used["format"] += ", from Motive"
        return Log(table, usual_frame=_motive_frame(table, settings, account))
    if names >= _AIRSIM and names & {"vehiclename", "imagefile"}:
        account.used["format"] += ", from AirSim"
        return Log(table, implied={"world_frame": "ned"})
    if _VICON.search(title):
        account.used["format"] += ", from Vicon"
        return Log(table, implied=_vicon_attitude(table, settings, account))
    return Log(table)


def _title_units(table: Table, title: str) -> dict[Column, str]:
    stated = (parse_unit(word) for word in _LENGTH_UNIT.findall(title))
    unit = next((unit for unit in stated if unit in METRES), None)
    lengths = [group for group in table.candidates.position if group.kind != "geodetic"]
    return dict.fromkeys(columns_of(lengths + table.candidates.height), unit) if unit else {}


def _autopilot_units(table: Table) -> dict[Column, str]:
    by_name = {column.name: column for column in table.columns}
    units: dict[str, str] = {}
    for group in filled(table, table.candidates.position):
        if group.kind == "geodetic" and _SCALED_MARKS.search(" ".join(by_name)):
            degrees = np.nan_to_num(table.stack(group.columns))
            if (degrees % 1 == 0).all() and np.abs(degrees).max() > 1e6:
                units |= {group.key.replace("*", k): unit for k, unit in _SCALED_UNITS.items()}
    for name in by_name:  # MAVLink's ATTITUDE
        if name.endswith("rollspeed") and f"{name[:-9]}time_boot" in by_name:
            units |= {name[:-9] + angle: "rad" for angle in ("roll", "pitch", "yaw")}
    return {by_name[name]: unit for name, unit in units.items() if name in by_name}


def _motive_frame(table: Table, settings: RecordedMotion, account: Account) -> str:
    """Motive has y up, but may export with z up, and the file does not say so."""
    groups = [g for g in filled(table, table.candidates.position) if len(g.columns) == 3]
    if settings.world_frame or not groups:
        return "eus"
    y_spread, z_spread = np.nanstd(table.stack(groups[0].columns[1:]), axis=0)
    if y_spread <= max(z_spread, _HEAD_BOB_M / METRES[groups[0].columns[1].unit or "m"]):
        return "eus"
    account.doubts.append(
        'the path is flatter in z than in y, so z was read as up; set world_frame to "enu" if so, '
        'or to "eus" for Motive\'s usual y up'
    )
    return "enu"


def _vicon_attitude(table: Table, settings: RecordedMotion, account: Account) -> dict[str, Any]:
    """RX, RY and RZ are a rotation vector by default, but the file looks the same if not."""
    groups = filled(table, table.candidates.other_rotation)
    if len(groups) != 1 or settles_attitude(settings):
        return {}
    columns = groups[0].columns
    angles_rad = np.nan_to_num(table.stack(columns)) * RADIANS[columns[0].unit or "rad"]
    difference = Rotation.from_rotvec(angles_rad).inv() * Rotation.from_euler("XYZ", angles_rad)
    if np.max(difference.magnitude()) > np.radians(5):
        account.doubts.append(
            f"{listed(columns)} were read as a rotation vector, Vicon's helical angles; name them "
            'in rotation_vector_columns if so, or else in euler_columns, with euler_axes = "xyz"'
        )
    return {"rotation_vector_columns": tuple(column.index + 1 for column in columns)}
