"""Settings of a node's motion. The key `motion` chooses the class.

Ranges, heights and elevations (angles above the horizon) are measured from the other node.
"""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, model_validator

from thzgym.scenario.recorded import RecordedMotion
from thzgym.scenario.settings import Real, Settings, Span

MIN_RANGE_M = 0.01
PAPER_SPEED_M_PER_S = 100 / 3.6

Coordinate = Annotated[Real, Field(ge=-1e8, le=1e8)]
Position = tuple[Coordinate, Coordinate, Coordinate]
_Range = Span[Annotated[Real, Field(ge=MIN_RANGE_M, le=1e7)]]
_Speed = Span[Annotated[Real, Field(ge=0, le=1e4)]]
_Leg = Span[Annotated[Real, Field(ge=0.2, le=3600)]]
_Elevation = Annotated[Real, Field(ge=1, le=90)]
_Azimuth = Annotated[
    Real,
    Field(
        ge=1,
        le=180,
        description="The largest angle to either side of east, as the other node sees it. An "
        "unturned node's front panel faces east",
    ),
]
_TurnRate = Span[Annotated[Real, Field(ge=1, le=1000)]]
_WobbleRate = Span[Annotated[Real, Field(ge=0, le=100)]]


class FixedMotion(Settings):
    """A node that stands still."""

    motion: Literal["fixed"] = "fixed"
    position_m: Position = Field((0.0, 0.0, 0.0), description="East, north and up")
    yaw_deg: Real = Field(0.0, description="The turn from east toward north")
    pitch_deg: Real = Field(0.0, description="Then about the left axis, which lowers the nose")
    roll_deg: Real = Field(
        0.0, description="Then about the forward axis, which raises the left side"
    )


class RandomPoseMotion(Settings):
    """A level node that stands still, in a new direction and with a new yaw in each episode."""

    motion: Literal["random-pose"] = "random-pose"
    range_m: _Range = Field((100.0, 100.0), description="The distance from the other node")
    max_elevation_deg: Real = Field(
        45.0,
        ge=0,
        le=90,
        description="The largest angle off the other node's horizon. The direction is uniform "
        "over that band",
    )
    max_azimuth_deg: _Azimuth = 180.0


class LegSettings(Settings):
    """Straight legs in random directions, each with its own speed and duration."""

    range_m: _Range
    speed_m_per_s: _Speed
    leg_s: _Leg
    max_azimuth_deg: _Azimuth = 180.0

    @model_validator(mode="after")
    def _leave_room_to_move(self) -> Self:
        needed_m = self.speed_m_per_s[0] * self.leg_s[0] / 4
        if self.range_m[1] - self.range_m[0] <= needed_m:
            raise ValueError(
                f"range_m = {list(self.range_m)} leaves no room for legs of leg_s = "
                f"{list(self.leg_s)} at speed_m_per_s = {list(self.speed_m_per_s)}; "
                f"its ends must be more than {needed_m:.3g} m apart"
            )
        return self


class FlightMotion(LegSettings):
    """The paper's flight: straight legs in random directions, level and facing east."""

    motion: Literal["flight"] = "flight"
    position_m: Position = Field(
        (100.0, 0.0, 0.0),
        description="The start; an offset from the other node if that one is not fixed",
    )
    range_m: _Range = Field((30.0, 200.0), description="The distance from the other node")
    speed_m_per_s: _Speed = Field(
        (PAPER_SPEED_M_PER_S / 2, PAPER_SPEED_M_PER_S), description="The speed, drawn for each leg"
    )
    leg_s: _Leg = Field((1.0, 5.0), description="The time of each leg")
    max_elevation_deg: _Elevation = Field(
        30.0, description="The largest angle off the other node's horizon"
    )

    def check_start(self, other_m: Position) -> None:
        """Refuse a start that lies outside the flight's own limits."""
        range_m = math.dist(self.position_m, other_m)
        height_m = abs(self.position_m[2] - other_m[2])
        elevation_deg = math.degrees(
            math.atan2(height_m, math.dist(self.position_m[:2], other_m[:2]))
        )
        start = f"a flight from position_m = {list(self.position_m)} starts"
        if not self.range_m[0] <= range_m <= self.range_m[1]:
            raise ValueError(
                f"{start} {range_m:.4g} m from the other node, "
                f"outside its range_m = {list(self.range_m)}"
            )
        if elevation_deg > self.max_elevation_deg:
            raise ValueError(
                f"{start} {elevation_deg:.3g}° off the other node's horizon, "
                f"beyond its max_elevation_deg = {self.max_elevation_deg}"
            )
        east_m, north_m = (self.position_m[axis] - other_m[axis] for axis in range(2))
        if (azimuth_deg := abs(math.degrees(math.atan2(north_m, east_m)))) > self.max_azimuth_deg:
            raise ValueError(
                f"{start} {azimuth_deg:.3g}° from east, beyond its max_azimuth_deg = "
                f"{self.max_azimuth_deg}"
            )


class CarriedSettings(LegSettings):
    """Legs on which the array wobbles, with a slow sway and a fast shake."""

    shake_s: Span[Annotated[Real, Field(ge=0.1, le=3)]] = Field(
        (0.4, 0.4),
        description="The time over which the fast part of the wobble is smooth, drawn for each "
        "episode and rounded to 0.1 s. The slow part has 3 s",
    )
    shake_share: Span[Annotated[Real, Field(ge=0, le=1)]] = Field(
        (0.5, 0.5), description="The fast part's weight in the wobble, drawn for each episode"
    )


class UavMotion(CarriedSettings):
    """A multirotor above the other node's horizon: it faces ahead, tilts and wobbles."""

    motion: Literal["uav"] = "uav"
    range_m: _Range = Field((15.0, 80.0), description="The distance from the other node")
    speed_m_per_s: _Speed = Field((0.5, 8.0), description="The speed, drawn for each leg")
    leg_s: _Leg = Field((6.0, 16.0), description="The time of each leg")
    max_elevation_deg: _Elevation = Field(
        25.0, description="The largest angle off the other node's horizon"
    )
    corner_s: Real = Field(
        5.0, ge=0.5, le=60, description="The time in which it changes from one leg to the next"
    )
    max_tilt_deg: Real = Field(
        25.0, ge=0, le=60, description="The limit of its tilt with acceleration and drag"
    )
    turn_rate_deg_per_s: _TurnRate = Field(
        (25.0, 90.0),
        description="The rate at which it turns to face a new leg, drawn for each corner",
    )
    wobble_deg_per_s: _WobbleRate = Field(
        (1.0, 3.0), description="The RMS rate of wobble about each axis, drawn for each episode"
    )


class WalkSettings(CarriedSettings):
    """Someone who walks on level ground and turns at corners."""

    range_m: _Range = Field((3.0, 20.0), description="The distance from the other node")
    speed_m_per_s: _Speed = Field((0.2, 1.4), description="The speed, drawn for each leg")
    leg_s: _Leg = Field((6.0, 16.0), description="The time of each leg")
    height_m: Span[Coordinate] = Field(
        (-1.0, -0.3),
        description="The height above the other node, which by default is an access point on a "
        "wall",
    )
    turn_rate_deg_per_s: _TurnRate = Field(
        (40.0, 120.0),
        description="The rate at which it turns to face a new leg, drawn for each corner",
    )
    wobble_deg_per_s: _WobbleRate = Field(
        (5.0, 9.0), description="The RMS rate of wobble about each axis, drawn for each episode"
    )

    @model_validator(mode="after")
    def _keep_height_within_range(self) -> Self:
        if max(map(abs, self.height_m)) >= self.range_m[0]:
            raise ValueError(
                f"height_m = {list(self.height_m)} must be smaller in size than the low end of "
                f"range_m = {list(self.range_m)}"
            )
        return self


class HandheldMotion(WalkSettings):
    """A device in the hand of someone who walks on level ground and turns at corners."""

    motion: Literal["handheld"] = "handheld"


class HeadsetMotion(WalkSettings):
    """A device on the head of someone who walks about a room and looks around in quick glances."""

    motion: Literal["headset"] = "headset"
    range_m: _Range = Field((2.5, 6.0), description="The distance from the other node")
    speed_m_per_s: _Speed = Field((0.0, 0.5), description="The speed, drawn for each leg")
    leg_s: _Leg = Field((3.0, 8.0), description="The time of each leg")
    glance_yaw_deg: Real = Field(
        70.0, ge=0, le=180, description="How far the head may turn to either side of the body"
    )
    glance_pitch_deg: Real = Field(25.0, ge=0, le=80, description="How far it may look up or down")
    glance_rate_deg_per_s: Span[Annotated[Real, Field(ge=10, le=1000)]] = Field(
        (200.0, 500.0),
        description="The peak rate of each glance. A small one is slower, as it takes 0.25 s",
    )
    dwell_s: Span[Annotated[Real, Field(ge=0, le=3600)]] = Field(
        (0.1, 0.8), description="The rest between two glances"
    )


class CustomMotion(Settings):
    """A model added with `thzgym.register_motion`, called with `options` as keywords."""

    motion: Literal["custom"] = "custom"
    name: str = Field(description="The name that the model was registered under")
    options: dict[str, JsonValue] = Field(default_factory=dict, description="The model's keywords")

    def __hash__(self) -> int:
        return hash(self.name)  # the options are a dict, which has no hash


RelativeMotion = RandomPoseMotion | FlightMotion | UavMotion | HandheldMotion | HeadsetMotion
"""The motions that are laid out around the other node."""

Motion = Annotated[
    FixedMotion | RelativeMotion | RecordedMotion | CustomMotion, Field(discriminator="motion")
]
