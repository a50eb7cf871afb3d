"""The GB search on many static links at once, in NumPy.

The alignment study needs millions of links, and the simulator draws a whole world for each. This
model covers only what `static` has: a line of sight and ideal elements. Tests hold it to the env.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from thzgym import BeamGrid, Shape
from thzgym.arrays import Floats, Ints
from thzgym.codebook import Codebook, stage_size
from thzgym.codebook.synthesis import hartley_response
from thzgym.radio.qupa import PANELS, array_factor, facing_panel, to_panel_axes
from thzgym_agents.paper.gains import best_narrow_gain, random_directions

_LINKS_AT_ONCE = 500  # so that their beams stay in the cache


@dataclass(frozen=True)
class Links:
    """Lines of sight as each end's facing panel sees them. Shapes are (end, link)."""

    horizontal: Floats
    vertical: Floats

    @classmethod
    def draw(cls, count: int, rng: np.random.Generator) -> Self:
        """As in `static`: both nodes are level, so one looks as far up as the other looks down."""
        alice, up = random_directions(count, rng)
        bob = np.sin(rng.uniform(-np.pi / 4, np.pi / 4, count)) * np.sqrt(1 - up**2)
        return cls(np.stack([alice, bob]), np.stack([up, -up]))

    @classmethod
    def along(cls, directions: Floats) -> Self:
        """From unit vectors (link, end, 3) in body axes, as in `HiddenState.direction`."""
        _, horizontal, vertical = to_panel_axes(directions, facing_panel(directions))
        return cls(horizontal.T, vertical.T)

    def __len__(self) -> int:
        return int(self.horizontal.shape[1])

    def best_gain(self, elements: tuple[int, int], grid: BeamGrid) -> Floats:
        """The two-sided amplitude of the best narrow pair."""
        each_end = best_narrow_gain(elements, grid, (self.horizontal, self.vertical))
        return np.asarray(each_end.prod(axis=0))

    def gain_of(self, elements: tuple[int, int], grid: BeamGrid, cells: Ints) -> Floats:
        """The two-sided amplitude of cells (column or row, end, link) on the facing panels."""
        aim = grid.steering(*cells)
        across = array_factor(elements[0], self.horizontal - aim[0])
        each_end = np.abs(across * array_factor(elements[1], self.vertical - aim[1]))
        return np.asarray(each_end.prod(axis=0))


@dataclass(frozen=True)
class Searched:
    """Where GB ended on each link."""

    cells: Ints  # (column or row, end, link), with columns counted within the facing panel
    gain: Floats  # the two-sided amplitude; 0 if either end chose a wrong panel


def batch_gb(
    book: Codebook, links: Links, test_snr_db: float, rng: np.random.Generator
) -> Searched:
    """GB on every link. `test_snr_db` is an aligned pair's SNR with the pilot gain, or ∞."""
    deviation = 10 ** (-test_snr_db / 20) / np.sqrt(2)
    cells = np.zeros((2, 2, len(links)), dtype=np.int64)
    right_panels = np.zeros(len(links), dtype=bool)
    for start in range(0, len(links), _LINKS_AT_ONCE):
        part = slice(start, start + _LINKS_AT_ONCE)
        alice, bob = (
            _End(book, links.horizontal[end, part], links.vertical[end, part]) for end in range(2)
        )
        right_panels[part] = _search(alice, bob, _Receiver(deviation, rng))
        cells[:, 0, part], cells[:, 1, part] = alice.corner, bob.corner
    return Searched(cells, links.gain_of(book.elements, book.grid, cells) * right_panels)


@dataclass(frozen=True)
class _Receiver:
    deviation: float  # of the noise's real and imaginary parts
    rng: np.random.Generator

    def read(self, amplitude: Floats) -> Floats:
        if not self.deviation:
            return amplitude**2
        noise = self.deviation * self.rng.standard_normal((2, len(amplitude)))
        return np.asarray((amplitude + noise[0]) ** 2 + noise[1] ** 2)

    def finds_panel(self, amplitude: Floats) -> np.ndarray:
        others = [self.read(np.zeros_like(amplitude)) for _ in range(PANELS - 1)]
        return np.asarray(self.read(amplitude) > np.max(others, axis=0))


class _End:
    """One end of each link, and the lowest corner of the beam that its search has reached."""

    def __init__(self, book: Codebook, horizontal: Floats, vertical: Floats) -> None:
        self.book, self.horizontal, self.vertical = book, horizontal, vertical
        across = hartley_response(book.elements[0], horizontal)
        up = hartley_response(book.elements[1], vertical)
        self.response = (across[:, :, None] * up[:, None, :]).reshape(len(up), -1)
        self.corner = np.zeros((2, len(up)), dtype=np.int64)

    def gain(self, stage: int, corner: Ints) -> Floats:
        book, (column, row) = self.book, corner
        if stage == book.grid.stages:
            return book.pattern(Shape.NARROW, column, row, self.horizontal, self.vertical)
        shape = Shape.STAGE_0 + stage
        width, height = book.tile[shape]
        tiles_up = book.grid.beams_per_axis // height
        index = book.first_index[shape] + column // width * tiles_up + row // height
        return np.asarray(np.vecdot(book.wide_weights[index].reshape(len(row), -1), self.response))

    def descend(self, sender_gain: Floats, receiver: _Receiver) -> None:
        grid = self.book.grid
        for stage in range(1, grid.stages + 1):
            sibling, axis = self.corner.copy(), stage % 2
            sibling[axis] += stage_size(stage, grid.beams_per_axis)[axis]
            first = receiver.read(sender_gain * self.gain(stage, self.corner))
            second = receiver.read(sender_gain * self.gain(stage, sibling))
            self.corner = np.where(second > first, sibling, self.corner)


def _search(alice: _End, bob: _End, receiver: _Receiver) -> np.ndarray:
    """Move both ends' corners to narrow beams. Returns where phase 1 found the right panels."""
    bob_wide = bob.gain(0, bob.corner)
    both_wide = alice.gain(0, alice.corner) * bob_wide
    found = receiver.finds_panel(both_wide / np.sqrt(PANELS)) & receiver.finds_panel(both_wide)
    alice.descend(bob_wide, receiver)
    bob.descend(alice.gain(alice.book.grid.stages, alice.corner), receiver)
    return np.asarray(found)
