"""The arrays and the codebooks that the experiments compare."""

from typing import Any, NamedTuple

from thzgym.plots.style import scheme_colour
from thzgym.scenario import CodebookSettings

ELEMENTS = (16, 16)
LAYOUTS = ("proposed", "uniform-real", "uniform-virtual")


class Design(NamedTuple):
    """A way to make the wide beams, and how it is drawn."""

    name: str
    changes: dict[str, Any]  # to the default settings, whose ridge every design keeps
    colour: str
    line_style: str

    def settings(self, beams_per_axis: int, **changes: Any) -> CodebookSettings:
        """The design's codebook settings."""
        return CodebookSettings(beams_per_axis=beams_per_axis, **self.changes, **changes)


_PLAIN, _BARE = {"balance_siblings": False}, {"buffer_width": 0}
_WIDE = {"buffer_width": 2, "buffer_gain": 0.75}
# The paper's benchmark, and its own design with two sizes of buffer zone, which it leaves open.
# The others borrow the colours of search schemes, with which they never share a plot.
NO_BUFFER = Design("no buffer zone", _PLAIN | _BARE, scheme_colour("one-sided"), "--")
BUFFER = Design("buffer zone", _PLAIN, scheme_colour("proposed"), "-")
WIDE_BUFFER = Design("wide buffer zone", _PLAIN | _WIDE, scheme_colour("two-step"), ":")
ONLY_BALANCED = Design("balanced, no buffer zone", _BARE, scheme_colour("exhaustive"), ":")
BALANCED = Design("balanced, buffer zone (default)", {}, scheme_colour("parallel"), "-.")


class Size(NamedTuple):
    """A square panel and its grid."""

    elements_per_axis: int
    beams_per_axis: int

    @property
    def elements(self) -> tuple[int, int]:
        """Horizontal and vertical."""
        return self.elements_per_axis, self.elements_per_axis

    def __str__(self) -> str:
        return f"{self.elements_per_axis}×{self.elements_per_axis}, N = {self.beams_per_axis}"


SIZES = (Size(8, 16), Size(16, 16), Size(16, 32))  # the paper does not name its "three setups"
