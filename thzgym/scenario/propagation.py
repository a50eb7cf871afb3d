"""Settings of what stands between and around the nodes."""

from typing import Annotated

from pydantic import Field

from thzgym.scenario.settings import Count, Real, Settings, Span

MAX_REFLECTIONS = 7

_LossDb = Annotated[Real, Field(ge=0, le=200)]
_Seconds = Annotated[Real, Field(ge=0.001, le=1e6)]


class ReflectionSettings(Settings):
    """Paths beside the line of sight, each by way of a scatterer that stays put in the world."""

    count: Count = Field(0, ge=0, le=MAX_REFLECTIONS, description="The number of reflections")
    loss_db: Span[_LossDb] = Field(
        (10.0, 20.0), description="Each one's loss, on top of the loss over its length"
    )


class BlockageSettings(Settings):
    """Fades of the line of sight. Reflections are never blocked."""

    rate_per_s: Real = Field(0.0, ge=0, le=100, description="Fades per second of clear time")
    depth_db: Span[_LossDb] = Field(
        (15.0, 40.0), description="A fade's extra loss on the line of sight"
    )
    duration_s: Span[_Seconds] = Field((0.03, 0.5), description="Its time at full depth")
    ramp_s: Span[_Seconds] = Field(
        (0.005, 0.03), description="The time of each edge, which is linear in dB"
    )
