"""The search of the 9 × 9 pairs around one, with every path added in.

A beam is ruled out if it would lose even with all paths in phase, each on the other end's best
beam for it. That mostly leaves one or two beams at each end.
"""

from thzgym.arrays import Floats
from thzgym.scenario.traced import MAX_PATHS
from thzgym.sim.cells import clamp_row, panel_of, wrap_column
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.gains import gain_across, gain_up, narrow_gain, power_of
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
    sqrt,
    store,
    where,
)
from thzgym.sim.pairs import coordinate, make_pair
from thzgym.sim.records import ALICE, AROUND, BOB, Episode, Record, Records, lanes, record

_REAL, _IMAGINARY, _SIZE = range(3)
_Complex = tuple[Lanes, Lanes]
_MIDDLE = AROUND // 2
_ROUNDING = 1 + 1e-9
_WORK = record(
    lanes("gains", MAX_PATHS, 2, AROUND, 3),  # of each beam at each end, on each path in view
    ("in_view", "i8", MAX_PATHS),
    lanes("most", 2, AROUND),  # the bound on each beam's amplitude
    ("left", "i8", (2, AROUND)),  # the beams that are not ruled out
    ("counts", "i8", 2),
)


@inlined
def _neighbour(radio: Record, column: int, row: int, index: int) -> tuple[int, int]:
    return wrap_column(radio, column + index // 3 - 1), clamp_row(radio, row + index % 3 - 1)


@inlined
def neighbour_pair(radio: Record, centre: int, a_cell: int, b_cell: int) -> int:
    """One of the pairs around a pair. Each end's cell runs from 0 to 8."""
    alice = _neighbour(radio, coordinate(centre, 0), coordinate(centre, 1), a_cell)
    bob = _neighbour(radio, coordinate(centre, 2), coordinate(centre, 3), b_cell)
    return make_pair(alice[0], alice[1], bob[0], bob[1])


@compiled
def search_around(
    episode: Episode, centre: int, wanted: Mask, best: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    """Improve on the best pair so far and its SNR, in the wanted lanes."""
    radio, work = episode.radio, scratch(_WORK)
    count = _gather_gains(episode, centre, wanted, work)
    least_snr = maximum(best[1], _snr(episode.paths, work, count, _MIDDLE, _MIDDLE))
    for end in range(2):
        left = 0
        for cell in range(AROUND):
            most = load(work.most[end, cell], ALL)
            work.left[end, left] = cell
            left += any_lane(wanted & (most * most * _ROUNDING >= least_snr))
        work.counts[end] = left

    best_pair, best_snr = best
    for a_index in range(work.counts[ALICE]):
        for b_index in range(work.counts[BOB]):
            a_cell, b_cell = work.left[ALICE, a_index], work.left[BOB, b_index]
            pair = neighbour_pair(radio, centre, a_cell, b_cell)
            snr = _snr(episode.paths, work, count, a_cell, b_cell)
            wins = wanted & (snr > best_snr)
            best_pair, best_snr = where(wins, pair, best_pair), where(wins, snr, best_snr)
    return best_pair, best_snr


@inlined
def _gather_gains(episode: Episode, centre: int, wanted: Mask, work: Record) -> int:
    """Fill in the gains and the bounds, and count the paths in view."""
    radio, count = episode.radio, 0
    for end in range(2):
        for cell in range(AROUND):
            store(work.most[end, cell], spread(0.0))
    for index in range(episode.state.block.path_count):
        path = episode.paths[index]
        if any_lane(wanted & _sees(radio, path, centre, ALICE) & _sees(radio, path, centre, BOB)):
            for end in range(2):
                middle = coordinate(centre, 2 * end), coordinate(centre, 2 * end + 1)
                if radio.tabled_narrow:
                    _tabled_gains(episode, path.views[end], middle, wanted, work.gains[count, end])
                else:
                    _paper_gains(radio, path.views[end], middle, work.gains[count, end])
            _add_to_bounds(path, work.gains[count], work.most)
            work.in_view[count], count = index, count + 1
    return count


@inlined
def _sees(radio: Record, path: Record, centre: int, end: int) -> Mask:
    column, gains = coordinate(centre, 2 * end), path.views[end].panel_gain
    left = load(gains[panel_of(radio, wrap_column(radio, column + 1))], ALL)
    right = load(gains[panel_of(radio, wrap_column(radio, column - 1))], ALL)
    return left + right != 0


@inlined
def _paper_gains(radio: Record, view: Record, centre: tuple[int, int], out: Floats) -> None:
    for first in range(3):  # of the cells in a row
        up = gain_up(radio, view, _neighbour(radio, centre[0], centre[1], first)[1], ALL)
        for step in range(3):
            cell = first + 3 * step
            column, row = _neighbour(radio, centre[0], centre[1], cell)
            gain = gain_across(radio, view, column, row, ALL) * up
            store(out[cell, _REAL], gain)
            store(out[cell, _IMAGINARY], spread(0.0))
            store(out[cell, _SIZE], abs(gain))


@compiled
def _tabled_gains(
    episode: Episode, view: Record, centre: tuple[int, int], wanted: Mask, out: Floats
) -> None:
    for cell in range(AROUND):
        column, row = _neighbour(episode.radio, centre[0], centre[1], cell)
        real, imaginary, pending = spread(0.0), spread(0.0), wanted
        while any_lane(pending):
            lane = first_lane(pending)
            gain = narrow_gain(episode.radio, episode.beams.weights, view, column, row, lane)
            here = lane_numbers() == lane
            real, imaginary = where(here, gain.real, real), where(here, gain.imag, imaginary)
            pending = pending & ~here
        store(out[cell, _REAL], real)
        store(out[cell, _IMAGINARY], imaginary)
        store(out[cell, _SIZE], sqrt(power_of(real, imaginary)))


@inlined
def _add_to_bounds(path: Record, gains: Floats, most: Floats) -> None:
    real, imaginary = _parts(path.gain)
    for end in range(2):
        other = spread(0.0)
        for cell in range(AROUND):
            other = maximum(other, load(gains[1 - end, cell, _SIZE], ALL))
        other = other * sqrt(power_of(real, imaginary))
        for cell in range(AROUND):
            row = most[end, cell]
            store(row, load(row, ALL) + load(gains[end, cell, _SIZE], ALL) * other)


@inlined
def _snr(paths: Records, work: Record, count: int, a_cell: int, b_cell: int) -> Lanes:
    real, imaginary = spread(0.0), spread(0.0)
    for index in range(count):
        gains = work.gains[index]
        sent = _times(_parts(paths[work.in_view[index]].gain), _parts(gains[ALICE, a_cell]))
        bob = _parts(gains[BOB, b_cell])
        heard = _times(sent, (bob[_REAL], -bob[_IMAGINARY]))  # as in `gains.in_channel`
        real, imaginary = real + heard[_REAL], imaginary + heard[_IMAGINARY]
    return power_of(real, imaginary)


@inlined
def _parts(number: Floats) -> _Complex:
    return load(number[_REAL], ALL), load(number[_IMAGINARY], ALL)


@inlined
def _times(a: _Complex, b: _Complex) -> _Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]
