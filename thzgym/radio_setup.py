"""An agent is told its radio's setup before it plays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from thzgym.codebook import BeamGrid, worst_case_gain
from thzgym.scenario import ArraySettings, CodebookSettings, Scenario


@dataclass(frozen=True)
class RadioSetup:
    """A setup holds what a radio knows of itself, and nothing of the motion or the seed.

    Attributes:
        array: The panels.
        codebook: The beam grid, and the design of the wide beams.
        slot_s: The length of a slot, in seconds.
        pilot_symbols: The symbols averaged in one reading.
        reading_jitter_db: The standard deviation of the noise added to each reading, in dB.
    """

    array: ArraySettings
    codebook: CodebookSettings
    slot_s: float
    pilot_symbols: int
    reading_jitter_db: float

    @classmethod
    def from_scenario(cls, scenario: Scenario) -> Self:
        """Return a scenario's radio. In a mix, the reading noise is that of the noisiest part.

        Args:
            scenario: From `load_scenario`.
        """
        links = [situation.link for situation in scenario.situations]
        return cls(
            array=scenario.array,
            codebook=scenario.codebook,
            slot_s=scenario.slot_s,
            pilot_symbols=min(link.pilot_symbols for link in links),
            reading_jitter_db=max(link.reading_jitter_db for link in links),
        )

    @cached_property
    def grid(self) -> BeamGrid:
        """This is the grid of narrow beams, which is the same at both ends."""
        return BeamGrid(self.codebook.beams_per_axis, self.codebook.layout)

    @cached_property
    def eta(self) -> float:
        """This is η of the paper's Proposition 1: the least amplitude gain within a cell."""
        return worst_case_gain(self.array.elements, self.codebook.beams_per_axis)
