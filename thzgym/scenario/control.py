"""These settings describe the channel over which two ends that decide alone report."""

from typing import Annotated

from pydantic import Field

from thzgym.scenario.settings import Real, Settings

MAX_DELAY_SLOTS = 1000


class ControlSettings(Settings):
    """A report holds an end's beam, its latest test and reading, and three bits of its choosing."""

    period_s: Real = Field(
        0.001,
        gt=0,
        le=3600,
        description="The time between two reports of one end, which sends at most one in a slot",
    )
    delay_s: Annotated[Real, Field(ge=0)] | None = Field(
        0.003,
        description="The time that a report takes to arrive, up to 1,000 slots. With `none` no "
        "report ever arrives, which is the same as leaving the section out",
    )
    loss: Real = Field(
        0.0,
        ge=0,
        le=1,
        description="The chance that a report is lost. All are lost while the link is down",
    )
