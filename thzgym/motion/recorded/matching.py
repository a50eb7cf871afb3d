"""Which columns could hold time, position and attitude, judged by their names alone."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns import METRES, RADIANS, SECONDS, Column, listed

Kind = Literal["xyz", "compass", "geodetic", "quaternion", "numbered", "single"]


def _words(anywhere: str, whole: str) -> re.Pattern[str]:
    """Long words may run into others ("homelat"); short ones must stand alone."""
    return re.compile(rf"{anywhere}|(?<![a-z])(?:{whole})(?![a-z])")


_TIME_QUALIFIER = (
    "(?:unix|posix|epoch|utc|gmt|gps|gnss|local|system|sys|ros|sim|flight|fly|log|osd|custom|boot"
    "|field|header|rel|relative|abs|absolute|since|start|from|iso|8601|update|sample|of|week|day)"
)
_TIME = re.compile(
    f"{_TIME_QUALIFIER}*(?:(?:date|elapsed)?time(?:stamp|elapsed)?s?|stamp|elapsed|date|clock"
    f"|utc|epoch|t|ts|tow){_TIME_QUALIFIER}*"
)
_OTHER_QUANTITY = _words(
    "vel|speed|rate|acc|gyr|omega|angular|linear|twist|magnet(?!ic)|bias|delta|deriv|sigma|std"
    "|cov|variance|err|uncert|force|torque|thrust|gravity|wind|reset|valid|offset|stick|scale"
    "|limit|mode|updated|pixel|jerk|noise|quality|precision|status|pressure_?pa",
    "v|a|w|b|m|f|g|d|dd|sd|mag|var|dot|max|min|rms|dop|flag|imu_?[agm]",
)
_OTHER_OBJECT = _words(
    "home|origin|target|setpoint|desired|command|waypoint|goal|no_?fly|gimbal|remote|controller"
    "|pilot(?<!autopilot)|operator|station",
    "ref|rc|sp|des|cmd|wp|poi|gcs|app|nav",
)
_BYSTANDER = _words("device|tablet|phone|camera", "cam")  # the subject only if there is no other
_POSITION = _words(
    "pos|trans|loc|coord|aircraft|drone|vehicle|robot|body|truth|ecef|world",
    "p|t|uav|gt|est|enu|ned|utm|gps|map|odom",
)
_ROTATION = _words("rot|orient|quat|euler|angle|attitude", "q|ang|att")
_HEIGHT = _words(
    "altitude|height|elevation|(?<=gps)alt|(?<=rel)alt|(?<=baro)alt|alt(?=m$|msl)",
    "alt|ele|elev|hgt|h|z|up|u|h?a?msl",
)
_OVER_GROUND = _words("ground|terrain|sonar|sonic|lidar|radar|vps|geoid|density", "agl")
_YAW, _PITCH, _ROLL = _words("yaw", "psi"), _words("pitch", "theta"), _words("roll", "phi")
HEADING = _words("heading|compass", "hdg")
DOWN = _words("down|depth", "d")
_EAST, _NORTH = _words("east(?:ing)?", "e"), _words("north(?:ing)?", "n")
_LATITUDE, _LONGITUDE = "lat(?:itude)?", "longitude|long?|lng"
_ANY_ROLE = re.compile(
    "|".join(
        [_LATITUDE, _LONGITUDE, "time|east|north|yaw|pitch|roll|heading|^[tpq]?[txyzw]$|_[xyzw]$"]
    )
)


@dataclass(frozen=True)
class Group:
    """Columns whose names differ in one part only. `key` is the rest, with "*" for that part."""

    kind: Kind
    key: str
    columns: tuple[Column, ...]


@dataclass(frozen=True)
class Candidates:
    """The columns that each role might be read from."""

    time: list[Column]
    position: list[Group]  # each has two horizontal columns, and the vertical one if named alike
    height: list[Group]
    quaternion: list[Group]  # w, x, y, z
    yaw: list[Group]
    pitch: list[Group]
    roll: list[Group]
    other_rotation: list[Group]  # in a form that the reader does not take

    def columns(self) -> list[Column]:
        """Every candidate whose cells may be needed."""
        groups = [
            *self.position,
            *self.height,
            *self.quaternion,
            *self.yaw,
            *self.pitch,
            *self.roll,
        ]
        return [*self.time, *(column for group in groups for column in group.columns)]


def names_a_role(column: Column) -> bool:
    """Whether a cell reads like the header of a column of motion."""
    return bool(_ANY_ROLE.search(column.name) or _HEIGHT.search(column.name))


def find_candidates(columns: Sequence[Column]) -> Candidates:
    """Match every column's name against every role."""
    quaternions = [
        *(group for group in _groups("quaternion", columns, *"wxyz") if group.key != "*"),
        *(group for group in _groups("numbered", columns, *"0123") if _ROTATION.search(group.key)),
    ]
    # With a fifth, such columns are a matrix.
    matrices = {group.key for group in _groups("numbered", columns, *"01234")}
    quaternions = [group for group in quaternions if group.key not in matrices]
    rest = [column for column in columns if not any(column in q.columns for q in quaternions)]
    lengths = [column for column in rest if column.unit in (None, *METRES)]
    angles = [column for column in rest if column.unit in (None, *RADIANS)]
    yaw = _singles(angles, _YAW)
    unread = [
        *_groups("xyz", angles, *"xyz"),
        *_groups("numbered", angles, *"123"),
        *(
            Group("xyz", "rot", group.columns)
            for group in _groups("xyz", angles, "^rx", "^ry", "^rz")
        ),
    ]
    return Candidates(
        time=[column for column in columns if _is_time(column)],
        position=_of_subject(
            [*_cartesian(lengths), *_groups("geodetic", angles, _LATITUDE, _LONGITUDE)]
        ),
        height=_singles(lengths, _HEIGHT),
        quaternion=_of_subject(quaternions),
        yaw=yaw + [group for group in _singles(angles, HEADING) if not _YAW.search(group.key)],
        pitch=_singles(angles, _PITCH),
        roll=_singles(angles, _ROLL),
        other_rotation=[group for group in _of_subject(unread) if _ROTATION.search(group.key)],
    )


def foremost(groups: Iterable[Group]) -> list[Group]:
    """The groups without those of a bystander or over the ground, unless no others are left."""
    groups = list(groups)
    for lesser in (_BYSTANDER, _OVER_GROUND):
        groups = [group for group in groups if not lesser.search(group.key)] or groups
    return groups


def clearly_position(group: Group) -> bool:
    """Whether the names or units say that these columns are a position, not just any vector."""
    return (
        group.kind != "xyz"
        or not re.search("[a-z]", group.key)
        or bool(_POSITION.search(group.key))
        or group.columns[0].unit in METRES
    )


def ambiguity(role: str, groups: Iterable[Group], setting: str) -> MotionError:
    """The error for a role that several groups could fill."""
    options = " or ".join(f"[{listed(group.columns)}]" for group in list(groups)[:8])
    return MotionError(f"the {role} could be {options}; set {setting}")


def _is_time(column: Column) -> bool:
    if column.unit not in (None, *SECONDS):
        return False
    if not column.name:  # a header such as "seconds"
        return column.unit in ("s", "ms", "us", "ns")
    return bool(_TIME.fullmatch(column.name.replace("_", "")))


def _cartesian(lengths: Sequence[Column]) -> list[Group]:
    up = _words("up", "u")
    full = [
        *_groups("xyz", lengths, *"xyz"),
        *_groups("compass", lengths, _EAST, _NORTH, up),
        *_groups("compass", lengths, _EAST, _NORTH, DOWN),
        *(
            group
            for group in _groups("xyz", lengths, *"012")
            if re.fullmatch(r"(p|pos|position)_?\*", group.key)
        ),
    ]
    taken = {group.columns[0] for group in full}
    flat = [*_groups("xyz", lengths, *"xy"), *_groups("compass", lengths, _EAST, _NORTH)]
    flat = [group for group in flat if group.columns[0] not in taken and clearly_position(group)]
    return [g for g in full + flat if not _ROTATION.search(g.key) and g.key != "r*"]


def _groups(kind: Kind, columns: Sequence[Column], *parts: str | re.Pattern[str]) -> list[Group]:
    by_part: list[dict[str, list[Column]]] = []
    for part in parts:
        by_part.append(defaultdict(list))
        for column in columns:
            for match in re.finditer(part, column.name):
                key = f"{column.name[: match.start()]}*{column.name[match.end() :]}"
                by_part[-1][key].append(column)
    groups = []
    for key in by_part[0]:
        members = [found.get(key, []) for found in by_part]
        if all(members):  # a repeated header gives a second group, and so an ambiguity
            for copy in range(max(map(len, members))):
                groups.append(Group(kind, key, tuple(m[min(copy, len(m) - 1)] for m in members)))
    return groups


def _singles(columns: Sequence[Column], part: re.Pattern[str]) -> list[Group]:
    return _of_subject(
        Group("single", part.sub("*", column.name), (column,))
        for column in columns
        if part.search(column.name) and not _is_one_axis_of_vector(column, columns)
    )


def _is_one_axis_of_vector(column: Column, columns: Sequence[Column]) -> bool:
    sibling = re.sub("(?<![a-z])z(?![a-z])", "x", column.name)
    return sibling != column.name and any(other.name == sibling for other in columns)


def _of_subject(groups: Iterable[Group]) -> list[Group]:
    return [
        group
        for group in groups
        if not _OTHER_QUANTITY.search(group.key) and not _OTHER_OBJECT.search(group.key)
    ]
