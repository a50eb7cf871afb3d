"""The search of the 9 × 9 pairs around one, with every path added in."""

from thzgym.arrays import Floats
from thzgym.sim.cells import clamp_row, panel_of, wrap_column
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.gains import gain_across, gain_up, narrow_gain
from thzgym.sim.lanes import (
    ALL,
    Lanes,
    Mask,
    any_lane,
    first_lane,
    lane_numbers,
    load,
    maximum,
    scratch,
    spread,
    store,
    where,
)
from thzgym.sim.pairs import coordinate, make_pair
from thzgym.sim.records import ALICE, AROUND, BOB, Episode, Record, lanes, record

_REAL, _IMAGINARY = 0, 1
_WORK = record(
    lanes("gains", 2, 2, AROUND),  # of each end on one path: real, imaginary
    lanes("sums", AROUND, AROUND, 2),
    ("cells", "f8", (2, AROUND)),  # each end's part of a pair
)


@inlined
def neighbour(radio: Record, column: int, row: int, index: int) -> tuple[int, int]:
    return wrap_column(radio, column + index // 3 - 1), clamp_row(radio, row + index % 3 - 1)


@compiled
def search_around(
    episode: Episode, centre: int, wanted: Mask, best: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    """Improve on the best pair so far and its SNR, in the wanted lanes."""
    radio, work = episode.radio, scratch(_WORK)
    for a_cell in range(AROUND):
        for b_cell in range(AROUND):
            store(work.sums[a_cell, b_cell, _REAL], spread(0.0))
            store(work.sums[a_cell, b_cell, _IMAGINARY], spread(0.0))
    for index in range(episode.state.block.path_count):
        path = episode.paths[index]
        if not any_lane(
            wanted & _sees(radio, path, centre, ALICE) & _sees(radio, path, centre, BOB)
        ):
            continue
        for end in range(2):
            cell = coordinate(centre, 2 * end), coordinate(centre, 2 * end + 1)
            if radio.tabled_narrow:
                _tabled_gains(episode, path.views[end], cell, wanted, work.gains[end])
            else:
                _paper_gains(radio, path.views[end], cell, work.gains[end])
        real, imaginary = load(path.gain[_REAL], ALL), load(path.gain[_IMAGINARY], ALL)
        for part in range(2 if radio.tabled_narrow else 1):
            _add_path(work, real, imaginary, work.gains[BOB, part])
            real, imaginary = imaginary, -real  # Bob's gain enters as its conjugate
    return _strongest(radio, work, centre, wanted, best)


@inlined
def _sees(radio: Record, path: Record, centre: int, end: int) -> Mask:
    column, gains = coordinate(centre, 2 * end), path.views[end].panel_gain
    left = load(gains[panel_of(radio, wrap_column(radio, column + 1))], ALL)
    right = load(gains[panel_of(radio, wrap_column(radio, column - 1))], ALL)
    return left + right != 0


@inlined
def _paper_gains(radio: Record, view: Record, centre: tuple[int, int], out: Floats) -> None:
    for first in range(3):  # of the cells in a row
        up = gain_up(radio, view, neighbour(radio, centre[0], centre[1], first)[1], ALL)
        for step in range(3):
            cell = first + 3 * step
            column, row = neighbour(radio, centre[0], centre[1], cell)
            store(out[_REAL, cell], gain_across(radio, view, column, row, ALL) * up)
            store(out[_IMAGINARY, cell], spread(0.0))


@compiled
def _tabled_gains(
    episode: Episode, view: Record, centre: tuple[int, int], wanted: Mask, out: Floats
) -> None:
    for cell in range(AROUND):
        column, row = neighbour(episode.radio, centre[0], centre[1], cell)
        real, imaginary, pending = spread(0.0), spread(0.0), wanted
        while any_lane(pending):
            lane = first_lane(pending)
            gain = narrow_gain(episode.radio, episode.beams.weights, view, column, row, lane)
            here = lane_numbers() == lane
            real, imaginary = where(here, gain.real, real), where(here, gain.imag, imaginary)
            pending = pending & ~here
        store(out[_REAL, cell], real)
        store(out[_IMAGINARY, cell], imaginary)


@inlined
def _add_path(work: Record, real: Lanes, imaginary: Lanes, heard: Floats) -> None:
    """Add a complex gain, times each of Alice's, times each real number that is `heard`."""
    for a_cell in range(AROUND):
        a_real = load(work.gains[ALICE, _REAL, a_cell], ALL)
        a_imaginary = load(work.gains[ALICE, _IMAGINARY, a_cell], ALL)
        sent = real * a_real - imaginary * a_imaginary, real * a_imaginary + imaginary * a_real
        for b_cell in range(AROUND):
            sums, bob = work.sums[a_cell, b_cell], load(heard[b_cell], ALL)
            store(sums[_REAL], load(sums[_REAL], ALL) + sent[0] * bob)
            store(sums[_IMAGINARY], load(sums[_IMAGINARY], ALL) + sent[1] * bob)


@inlined
def _strongest(
    radio: Record, work: Record, centre: int, wanted: Mask, best: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    for cell in range(AROUND):
        column, row = neighbour(radio, coordinate(centre, 0), coordinate(centre, 1), cell)
        work.cells[ALICE, cell] = make_pair(column, row, 0, 0)
        column, row = neighbour(radio, coordinate(centre, 2), coordinate(centre, 3), cell)
        work.cells[BOB, cell] = make_pair(0, 0, column, row)
    best_pair, best_snr = best
    for a_cell in range(AROUND):
        for b_cell in range(AROUND):
            sums = work.sums[a_cell, b_cell]
            real, imaginary = load(sums[_REAL], ALL), load(sums[_IMAGINARY], ALL)
            snr = real * real + imaginary * imaginary
            pair = work.cells[ALICE, a_cell] + work.cells[BOB, b_cell]
            best_pair, best_snr = where(snr > best_snr, pair, best_pair), maximum(best_snr, snr)
    return where(wanted, best_pair, best[0]), where(wanted, best_snr, best[1])
