"""Settings of recorded motion. Those left out are taken from the file."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, StrictInt, StrictStr, model_validator

from thzgym.arrays import Floats
from thzgym.scenario.settings import Real, Settings

WORLD_LETTERS = ("ew", "ns", "ud")  # east or west, north or south, up or down
BODY_LETTERS = ("fb", "lr", "ud")  # forward or back, left or right, up or down


def frame_axes(frame: str, letters: tuple[str, str, str]) -> Floats:
    """The matrix whose columns are the x, y and z axes that a name such as "ned" spells."""
    rows = [[(axis == pair[0]) - (axis == pair[1]) for axis in frame] for pair in letters]
    return np.array(rows, np.float64)


def _frame(letters: tuple[str, str, str], examples: str, *, right_handed: bool) -> AfterValidator:
    def check(frame: str) -> str:
        frame = frame.lower()
        handedness = np.linalg.det(frame_axes(frame, letters)) if len(frame) == 3 else 0
        if handedness == 0:
            pairs = ", ".join("/".join(pair) for pair in letters)
            raise ValueError(f"expected where x, y and z point ({pairs}), such as {examples}")
        if right_handed and handedness < 0:
            raise ValueError(f"expected right-handed axes, such as {examples}")
        return frame

    return AfterValidator(check)


def _check_column(column: str | int) -> str | int:
    if isinstance(column, int) and column < 1:
        raise ValueError("columns are numbered from 1")
    return column


ColumnKey = Annotated[StrictStr | StrictInt, AfterValidator(_check_column)]
"""A column's header, or its number counted from 1."""
_Place = Annotated[tuple[ColumnKey, ...], Field(min_length=2, max_length=3)]
_Coordinate = Annotated[Real, Field(ge=-1e9, le=1e9)]
_WorldFrame = Annotated[str, _frame(WORLD_LETTERS, '"enu" or "ned"', right_handed=False)]
_AttitudeFrame = Annotated[str, _frame(WORLD_LETTERS, '"enu" or "ned"', right_handed=True)]
_BodyFrame = Annotated[str, _frame(BODY_LETTERS, '"flu", "frd" or "rdf"', right_handed=True)]


class RecordedMotion(Settings):
    """A seeded window of a recording, moved so that the station's spot is the origin."""

    motion: Literal["recorded"] = "recorded"
    file: str

    time_column: ColumnKey | None = None
    position_columns: _Place | None = None  # x, y, z; two columns give a flat path
    geodetic_columns: _Place | None = None  # latitude, longitude, height
    quaternion_wxyz_columns: tuple[ColumnKey, ColumnKey, ColumnKey, ColumnKey] | None = None
    # Yaw, pitch, roll; angles left off the end are 0.
    euler_columns: Annotated[tuple[ColumnKey, ...], Field(min_length=1, max_length=3)] | None = None
    ignore_attitude: bool = False  # the body is then level and faces its direction of travel

    time_unit: Literal["s", "ms", "us", "ns", "min", "h", "day"] | None = None
    length_unit: Literal["m", "cm", "mm", "km", "ft", "in"] | None = None
    angle_unit: Literal["deg", "rad"] | None = None  # of the Euler angles
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None

    world_frame: _WorldFrame | None = None
    attitude_frame: _AttitudeFrame | None = None  # world_frame if left out; "ned" for a compass
    body_frame: _BodyFrame | None = None
    mounting: Literal["level", "body"] = "level"
    mounting_deg: tuple[Real, Real, Real] = (0.0, 0.0, 0.0)  # further yaw, pitch and roll

    station_m: tuple[_Coordinate, _Coordinate, _Coordinate] | None = None  # east, north, up
    max_gap_s: Annotated[Real, Field(gt=0)] | None = None
    start_s: Annotated[Real, Field(ge=0)] | None = None  # a fixed start in place of a seeded one

    @model_validator(mode="after")
    def _refuse_rivals(self) -> Self:
        for rivals in (
            ("position_columns", "geodetic_columns"),
            ("quaternion_wxyz_columns", "euler_columns", "ignore_attitude"),
        ):
            given = [key for key in rivals if getattr(self, key)]
            if len(given) > 1:
                raise ValueError(f"{' and '.join(given)} exclude each other; set one of them")
        return self
