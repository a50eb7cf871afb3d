"""Settings of a node's motion. The key `motion` chooses the class."""

from typing import Annotated, Literal

from pydantic import Field, JsonValue

from thzgym.scenario.recorded import RecordedMotion
from thzgym.scenario.settings import Real, Settings

Coordinate = Annotated[Real, Field(ge=-1e8, le=1e8)]
Position = tuple[Coordinate, Coordinate, Coordinate]


class FixedMotion(Settings):
    """A node that stands still."""

    motion: Literal["fixed"] = "fixed"
    position_m: Position = (0.0, 0.0, 0.0)
    yaw_deg: Real = 0.0
    pitch_deg: Real = 0.0
    roll_deg: Real = 0.0


class FlightMotion(Settings):
    """The paper's flight."""

    motion: Literal["flight"] = "flight"
    position_m: Position = (100.0, 0.0, 0.0)


class CustomMotion(Settings):
    """A model added with `thzgym.register_motion`, called with `options` as keywords."""

    motion: Literal["custom"] = "custom"
    name: str
    options: dict[str, JsonValue] = Field(default_factory=dict)


Motion = Annotated[
    FixedMotion | FlightMotion | RecordedMotion | CustomMotion, Field(discriminator="motion")
]
