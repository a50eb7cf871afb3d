"""Settings of recorded motion."""

from typing import Literal

from thzgym.scenario.settings import Settings


class RecordedMotion(Settings):
    """A seeded window of a recording."""

    motion: Literal["recorded"] = "recorded"
    file: str
