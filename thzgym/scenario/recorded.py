"""These settings say how to read recorded motion. Those left out are taken from the file."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, StrictStr, model_validator

from thzgym.arrays import Floats
from thzgym.scenario.settings import Real, Settings

WORLD_LETTERS = ("ew", "ns", "ud")  # east or west, north or south, up or down
BODY_LETTERS = ("fb", "lr", "ud")  # forward or back, left or right, up or down
ATTITUDE_SETTINGS = (
    "quaternion_wxyz_columns",
    "euler_columns",
    "rotation_vector_columns",
    "ignore_attitude",
)
BAG_INDEX = "metadata.yaml"


def bag_folder(path: Path) -> Path | None:
    """Return the ROS 2 bag that a path names, by its folder or by its index."""
    folder = path.parent if path.name == BAG_INDEX else path
    # Path.is_file raises on a name that is too long.
    return folder if os.path.isfile(folder / BAG_INDEX) else None  # noqa: PTH113


def frame_axes(frame: str, letters: tuple[str, str, str]) -> Floats:
    """Return the matrix whose columns are the x, y and z axes that a name such as "ned" spells."""
    rows = [[(axis == pair[0]) - (axis == pair[1]) for axis in frame] for pair in letters]
    return np.array(rows, np.float64)


def is_left_handed(frame: str, letters: tuple[str, str, str] = WORLD_LETTERS) -> bool:
    """Return whether a frame's axes are the mirror image of the usual x, y and z."""
    return bool(np.linalg.det(frame_axes(frame, letters)) < 0)


def _frame(letters: tuple[str, str, str], examples: str) -> AfterValidator:
    def check(frame: str) -> str:
        frame = frame.lower()
        if len(frame) != 3 or np.linalg.det(frame_axes(frame, letters)) == 0:
            pairs = ", ".join("/".join(pair) for pair in letters)
            raise ValueError(f"expected where x, y and z point ({pairs}), such as {examples}")
        return frame

    return AfterValidator(check)


def _check_column(column: str | int) -> str | int:
    if isinstance(column, int) and column < 1:
        raise ValueError("columns are numbered from 1")
    return column


def _number_as_text(label: object) -> object:
    return str(label) if type(label) is int else label


ColumnKey = Annotated[StrictStr | StrictInt, AfterValidator(_check_column)]
"""A column's header, or its number counted from 1."""
_Place = Annotated[tuple[ColumnKey, ...], Field(min_length=2, max_length=3)]
_Coordinate = Annotated[Real, Field(ge=-1e9, le=1e9)]
_WorldFrame = Annotated[str, _frame(WORLD_LETTERS, '"enu" or "ned"')]
_BodyFrame = Annotated[str, _frame(BODY_LETTERS, '"flu", "frd" or "rdf"')]


class RecordedMotion(Settings):
    """This motion is a seeded window of a recording, with the station's spot as the origin."""

    motion: Literal["recorded"] = "recorded"
    file: str = Field(description="The path, relative to the scenario's file")
    source: Annotated[StrictStr, BeforeValidator(_number_as_text)] | None = Field(
        None,
        description="Which body, if the file holds several: a viewer, an eye, a receiver, a "
        "vehicle, a rigid body, a bag's topic or ArduPilot's message",
    )

    time_column: ColumnKey | None = Field(
        None, description="The column of times. By default found by name, like the next four"
    )
    position_columns: _Place | None = Field(
        None, description="The columns of x, y and z; two give a flat path"
    )
    geodetic_columns: _Place | None = Field(
        None, description="The columns of latitude, longitude and height, or the first two"
    )
    quaternion_wxyz_columns: tuple[ColumnKey, ColumnKey, ColumnKey, ColumnKey] | None = Field(
        None, description="The columns of w, x, y and z, from body to world"
    )
    euler_columns: Annotated[tuple[ColumnKey, ...], Field(min_length=1, max_length=3)] | None = (
        Field(
            None,
            description="The columns of yaw, pitch and roll, or the first one or two: about the "
            "vertical, then the body's side, then its nose",
        )
    )
    euler_axes: Literal["zyx", "zxy", "yxz", "yzx", "xyz", "xzy"] | None = Field(
        None, description="The body's axes that `euler_columns` turn about, in their order"
    )
    rotation_vector_columns: tuple[ColumnKey, ColumnKey, ColumnKey] | None = Field(
        None, description="The columns of x, y and z of the axis, whose length is the angle"
    )
    ignore_attitude: bool = Field(
        False, description="Keep the body level and facing its direction of travel"
    )

    time_unit: Literal["s", "ms", "us", "100ns", "ns", "min", "h", "day"] | None = Field(
        None, description="The unit of the times. By default from the file"
    )
    frame_rate_hz: Annotated[Real, Field(ge=1e-3, le=1e5)] | None = Field(
        None, description="Frames a second, if the time counts frames or there is none"
    )
    length_unit: Literal["m", "dm", "cm", "mm", "km", "ft", "in"] | None = Field(
        None, description="The unit of lengths. By default from the file, or else metres"
    )
    angle_unit: Literal["deg", "ddeg", "cdeg", "rad", "mrad"] | None = Field(
        None,
        description="The unit of angles; `ddeg` and `cdeg` are tenths and hundredths of a degree. "
        "By default from the file",
    )
    decimal_mark: Literal[".", ","] | None = Field(
        None, description="The mark in the file's numbers. By default from the file"
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        None, description="The order of day and month, needed only if it changes the result"
    )

    world_frame: _WorldFrame | None = Field(
        None,
        description="Where x, y and z point, from e/w, n/s and u/d, as in `enu`, `ned`, `eus` "
        "(y up) or `eun` (Unity). By default from the names, or else `enu`",
    )
    attitude_frame: _WorldFrame | None = Field(
        None, description="The same for the attitude alone, such as `ned` for a compass"
    )
    body_frame: _BodyFrame | None = Field(
        None,
        description="The body's x, y and z, from f/b, l/r and u/d, as in `flu`, `frd` or `rdf` (a"
        " camera)",
    )
    mounting: Literal["level", "body"] = Field(
        "level", description="`level` levels the array on a tilted sensor; `body` keeps the tilt"
    )
    mounting_deg: tuple[Real, Real, Real] = Field(
        (0.0, 0.0, 0.0), description="The yaw, pitch and roll by which the array is turned further"
    )

    station_m: tuple[_Coordinate, _Coordinate, _Coordinate] | None = Field(
        None,
        description="Where the other node stands: east, north and up, as in the plot of `thzgym "
        "trace`",
    )
    max_gap_s: Annotated[Real, Field(gt=0)] | None = Field(
        None,
        description="The longest step in time to interpolate over. By default 1 s, or 5 usual "
        "steps if longer",
    )
    start_s: Annotated[Real, Field(ge=0)] | None = Field(
        None,
        description="A fixed start for every episode, within the split that is played. By default "
        "drawn from the seed",
    )

    @model_validator(mode="after")
    def _refuse_rivals(self) -> Self:
        for rivals in (
            ("position_columns", "geodetic_columns"),
            ATTITUDE_SETTINGS,
            ("time_unit", "frame_rate_hz"),
        ):
            given = [key for key in rivals if getattr(self, key)]
            if len(given) > 1:
                raise ValueError(f"{' and '.join(given)} exclude each other; set one of them")
        return self

    @model_validator(mode="after")
    def _refuse_mirrored_body(self) -> Self:
        mirrored = is_left_handed(self.attitude_frame or self.world_frame or "enu")
        if self.body_frame and is_left_handed(self.body_frame, BODY_LETTERS) and not mirrored:
            raise ValueError(
                f'body_frame = "{self.body_frame}" is left-handed and the world is not; '
                'expected right-handed axes, such as "flu", "frd" or "rdf"'
            )
        return self


def settles_attitude(settings: RecordedMotion) -> bool:
    """Return whether the settings say where the attitude is, or to ignore it."""
    return any(getattr(settings, key) for key in ATTITUDE_SETTINGS)
