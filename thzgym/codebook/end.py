"""Each end of the link has panels and beams of its own."""

from dataclasses import dataclass
from functools import cached_property

from thzgym.codebook.book import Codebook, get_codebook
from thzgym.codebook.grid import BeamGrid, worst_case_gain
from thzgym.scenario import ArraySettings, CodebookSettings


@dataclass(frozen=True)
class RadioEnd:
    """An end is Alice's radio or Bob's.

    Attributes:
        array: Its panels.
        codebook: Its beam grid, and the design of its wide beams.
    """

    array: ArraySettings
    codebook: CodebookSettings

    @cached_property
    def grid(self) -> BeamGrid:
        """This is its grid of narrow beams."""
        return BeamGrid(self.codebook.beams_per_axis, self.codebook.layout, self.array.panels)

    @cached_property
    def eta(self) -> float:
        """This is η of the paper's Proposition 1: the least amplitude gain within a cell."""
        return worst_case_gain(self.array.elements, self.codebook.beams_per_axis)

    @property
    def book(self) -> Codebook:
        """This holds the weights and the patterns of its beams."""
        return get_codebook(self.array.elements, self.codebook)


def ends_of(array: ArraySettings, codebook: CodebookSettings) -> tuple[RadioEnd, RadioEnd]:
    """Return Alice's end and Bob's, from a scenario's two sections."""
    alice, bob = map(RadioEnd, array.ends, codebook.ends)
    return alice, bob
