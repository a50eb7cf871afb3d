"""Columns are matched to roles, such as time or position, by their names alone."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from thzgym.motion.recorded.columns import names
from thzgym.motion.recorded.columns.headers import Column
from thzgym.motion.recorded.columns.units import METRES, RADIANS, SECONDS

Kind = Literal["xyz", "compass", "geodetic", "quaternion", "numbered", "single"]


@dataclass(frozen=True)
class Group:
    """A group's columns differ in one part of their names. `key` is the rest, with "*" for that."""

    kind: Kind
    key: str
    columns: tuple[Column, ...]


class Candidates:
    """These are the columns that each role might be read from, by their names."""

    def __init__(self, columns: Sequence[Column]) -> None:
        quaternions = _quaternions(columns)
        rest = _but(columns, quaternions)
        angles = [column for column in rest if column.unit in (None, *RADIANS)]
        rotations = _other_rotations(angles, "xyz")
        lengths = [column for column in _but(rest, rotations) if column.unit in (None, *METRES)]
        if any(c.name == "ail" for c in rest):  # beside the aileron, "Ele" is the elevator
            lengths = [column for column in lengths if column.name != "ele"]

        clocks = [column for column in rest if column.unit in (None, *SECONDS)]
        bare = [column for column in clocks if column.unit and not column.name]  # as "seconds"
        in_seconds = {column.name for column in clocks if column.unit == "s"}
        fractions = [c for c in clocks if c.name in in_seconds and c.unit in ("ms", "us", "ns")]
        split = [c for c in clocks if c.unit == "s" and any(c.name == f.name for f in fractions)]
        short = [column for column in bare if SECONDS[column.unit or "s"] <= 1]
        self.time = _each(c for c in clocks if _is(c, names.TIME) or c in short)
        lesser = _each(c for c in clocks if _is(c, names.LESSER_TIME) or c in split)
        self.lesser_time = _of_subject(lesser)
        self.fractions = _each(fractions)  # of a second, beside whole seconds of the same name
        self.frame_number = _each(column for column in rest if _is(column, names.FRAME_NUMBER))
        self.hours_and_minutes = _each(column for column in bare if column.unit in ("h", "min"))

        geodetic = _groups("geodetic", angles, names.LATITUDE, names.LONGITUDE)
        self.position = _of_subject(_cartesian(lengths) + geodetic)  # with a height named alike
        self.height = _singles(lengths, names.HEIGHT) or _singles(lengths, names.LESSER_HEIGHT)

        self.quaternion = _of_subject(quaternions)  # w, x, y, z
        headings = [group for group in _singles(angles, names.HEADING) if "yaw" not in group.key]
        self.yaw = _singles(angles, names.YAW) + headings
        self.pitch, self.roll = _singles(angles, names.PITCH), _singles(angles, names.ROLL)
        self.other_rotation = _of_subject(rotations)  # three numbers, of unknown meaning
        alike = [c for c in angles if names.LIKE_ATTITUDE.search(c.name)]
        in_part = _other_rotations(angles, "xy")
        self.like_attitude = _each(alike + columns_of(quaternions + rotations + in_part))
        vectors = _groups("xyz", rest, *"xyz")
        self.accelerometer = [g for g in vectors if names.ACCELEROMETER.fullmatch(g.key)]

        self.valid, self.fix = _whole(rest, names.VALID), _whole(rest, names.FIX)
        self.satellites, self.source = _whole(rest, names.SATELLITES), _whole(rest, names.SOURCE)
        self.segment, self.reset = _whole(rest, names.SEGMENT), _whole(rest, names.RESET)

    def columns(self) -> list[Column]:
        """These are the candidates for every role."""
        return columns_of(group for groups in vars(self).values() for group in groups)

    def of_motion(self) -> list[Column]:
        """These are the candidates for time, position and attitude."""
        attitude = [*self.quaternion, *self.yaw, *self.pitch, *self.roll]
        return columns_of([*self.time, *self.position, *self.height, *attitude])


def columns_of(groups: Iterable[Group]) -> list[Column]:
    """Return the columns of several groups, in one list."""
    return [column for group in groups for column in group.columns]


def names_a_role(column: Column) -> bool:
    """Return whether a cell reads like the header of a column of motion."""
    return bool(names.ANY_ROLE.search(column.name))


def clearly_position(group: Group) -> bool:
    """Say whether names or units mark these columns as a position, and not just any vector."""
    return (
        group.kind != "xyz"
        or not re.search("[a-z]", group.key)
        or bool(names.POSITION.search(group.key))
        or group.columns[0].unit in METRES
    )


def _is(column: Column, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.fullmatch(column.name.replace("_", "")))


def _but(columns: Sequence[Column], groups: list[Group]) -> list[Column]:
    taken = set(columns_of(groups))
    return [column for column in columns if column not in taken]


def _each(columns: Iterable[Column]) -> list[Group]:
    return [Group("single", column.name, (column,)) for column in columns]


def _whole(columns: Sequence[Column], pattern: re.Pattern[str]) -> list[Group]:
    found = (column for column in columns if pattern.fullmatch(column.name))
    return _each(column for column in found if not names.OTHER_OBJECT.search(column.name))


def _quaternions(columns: Sequence[Column]) -> list[Group]:
    numbered = [g for g in _groups("numbered", columns, *"0123") if names.ROTATION.search(g.key)]
    # Bare letters may be a position's, and with a fifth number the columns are a matrix.
    others = {"*", *(group.key for group in _groups("numbered", columns, *"01234"))}
    return [g for g in [*_groups("quaternion", columns, *"wxyz"), *numbered] if g.key not in others]


def _other_rotations(angles: Sequence[Column], axes: str) -> list[Group]:
    vectors = _groups("xyz", angles, *axes)
    # In names that run together, "hmdrx" is the rotation beside "hmdpx", "hmdtx" or "hmdx".
    last = (group.key for group in vectors if group.key.endswith("*"))
    keys = {"r*", *(re.sub(r"(?:pos|[pt])?(_?\*)$", r"r\1", key) for key in last)}
    plain = [group for group in vectors if group.key in keys or group.columns[0].unit]
    groups = vectors + _groups("numbered", angles, *"123")
    return [group for group in groups if group in plain or names.ROTATION.search(group.key)]


def _cartesian(lengths: Sequence[Column]) -> list[Group]:
    full = [
        *_groups("xyz", lengths, *"xyz"),
        *_groups("compass", lengths, names.EAST, names.NORTH, names.UP),
        *_groups("compass", lengths, names.EAST, names.NORTH, names.DOWN),
        *(
            group
            for group in _groups("xyz", lengths, *"012")
            if re.fullmatch(r"(p|pos|position)_?\*", group.key)
        ),
    ]
    taken = {group.columns[0] for group in full}
    flat = [*_groups("xyz", lengths, *"xy"), *_groups("compass", lengths, names.EAST, names.NORTH)]
    flat = [group for group in flat if group.columns[0] not in taken and clearly_position(group)]
    return [group for group in full + flat if not names.ROTATION.search(group.key)]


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
    others = (names.DERIVED, names.PERHAPS_DERIVED, names.OTHER_OBJECT)
    return [group for group in groups if not any(other.search(group.key) for other in others)]
