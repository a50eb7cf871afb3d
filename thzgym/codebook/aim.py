"""Refusing weights whose beams point elsewhere than the cells that agents take them for."""

import itertools
from collections.abc import Callable, Iterator
from typing import get_args

import numpy as np

from thzgym.arrays import Complexes
from thzgym.codebook.grid import BeamGrid
from thzgym.codebook.shapes import Shape, coverage
from thzgym.errors import ThzgymError
from thzgym.radio.qupa import array_response
from thzgym.scenario import CodebookSettings

# A beam is astray if another of its shape serves its cells this much better, and it serves other
# cells this much better than its own. No ideal beam comes into it, so a rough codebook passes.
ASTRAY_DB = 4.0
MOST_ASTRAY = 0.15  # of the beams, since a measured codebook may have a few bad ones
_BEAMS_TRIED, _CELLS_TRIED = 128, 6  # of a shape; and along each side of a beam

_Change = tuple[str, Callable[[Complexes], Complexes]]
_SIGNS: tuple[_Change, ...] = (
    ("the sign of the phases is the opposite of ours: save weights.conj()", np.conj),
    (
        "the columns run to the right, and not to the left: save weights[::-1]",
        lambda weights: weights[::-1],
    ),
    (
        "the rows run down, and not up: save weights[:, ::-1]",
        lambda weights: weights[:, ::-1],
    ),
)
_ORDERS: tuple[_Change, ...] = (
    (
        "the order of the elements has the horizontal running fastest: save weights.reshape("
        "columns, rows, vertical, horizontal).swapaxes(2, 3)",
        lambda w: w.reshape(*w.shape[:2], w.shape[3], w.shape[2]).swapaxes(2, 3),
    ),
    (
        "the order of the beams has rows before columns: save weights.swapaxes(0, 1)",
        lambda w: w.reshape(w.shape[1], w.shape[0], *w.shape[2:]).swapaxes(0, 1),
    ),
    (
        "the order of the beams starts at broadside, as an FFT's does: save "
        "np.fft.fftshift(weights, axes=(0, 1))",
        lambda weights: np.fft.fftshift(weights, axes=(0, 1)),
    ),
)


def require_aim(shape: Shape, weights: Complexes, grid: BeamGrid) -> None:
    """Refuse unit-norm weights, (columns, rows, horizontal, vertical), that are mostly astray."""
    if (astray := _share_astray(shape, weights, grid)) <= MOST_ASTRAY:
        return
    tried = ((_share_astray(shape, w, on), cause) for cause, w, on in _mended(weights, grid))
    # Of changes that mend it alike, the first is the simplest.
    left, cause = min(tried, key=lambda found: found[0])
    if left > min(MOST_ASTRAY, astray / 4):
        cause = (
            "the order of the beams, or their spacing, is not the grid's, as in a DFT codebook, "
            "whose beams span ±90° where a panel's cells span ±45°. Give each cell the beam that "
            'is strongest toward it, as the guide "Use your own beams and radio" shows'
        )
    raise ThzgymError(
        f"{astray:.0%} of the beams in {shape.name.lower()} point elsewhere than their cells. "
        f"Most likely {cause}"
    )


def _mended(weights: Complexes, grid: BeamGrid) -> Iterator[tuple[str, Complexes, BeamGrid]]:
    """The usual mistakes undone, one at a time and then together."""
    for count in range(1, 4):
        for changes in itertools.combinations((*_ORDERS, *_SIGNS), count):
            if sum(change in _SIGNS for change in changes) <= 1:
                changed = weights
                for _, change in changes:
                    changed = change(changed)
                yield "; and then ".join(cause for cause, _ in changes), changed, grid
    for layout in get_args(CodebookSettings.model_fields["layout"].annotation):
        other = BeamGrid(grid.beams_per_axis, layout)
        yield f'they are spaced for another grid: set codebook.layout = "{layout}"', weights, other


def _share_astray(shape: Shape, weights: Complexes, grid: BeamGrid) -> float:
    n, (columns, rows, *elements) = grid.beams_per_axis, weights.shape
    beams = weights.reshape(columns * rows, -1)
    tried = np.random.default_rng(0).permutation(len(beams))[:_BEAMS_TRIED]
    sides = (min(len(side), _CELLS_TRIED) for side in coverage(shape, n // 2, n // 2, n))
    cells, shares = [], [(np.arange(count) + 0.5) / count for count in sides]
    for column, row in zip(*np.divmod(tried, rows), strict=True):
        covered = coverage(shape, column * n // columns, row * n // rows, n)
        spread = (
            np.take(one, (len(one) * at).astype(int))
            for one, at in zip(covered, shares, strict=True)
        )
        cells.append(list(itertools.product(*spread)))
    toward = array_response((elements[0], elements[1]), *grid.steering(*np.transpose(cells)))
    power = np.mean([np.abs(one.conj() @ beams.T) ** 2 for one in toward], axis=0)
    rivalled = np.minimum(power.max(axis=1), power[:, tried].max(axis=0))
    return float(np.mean(power[:, tried].diagonal() < rivalled * 10 ** (-ASTRAY_DB / 10)))
