"""With several paths or with squint, the oracle searches the 9 × 9 pairs around each path's best.

Without squint, a beam is ruled out if it would lose even with all paths in phase, each on the other
end's best beam for it. That mostly leaves one or two beams at each end.
"""

from thzgym.arrays import Floats
from thzgym.jit import Record, compiled, inlined, record, scratch
from thzgym.jit.lanes import (
    ALL,
    Lanes,
    Mask,
    any_lane,
    first_lane,
    lane_numbers,
    load,
    maximum,
    spread,
    sqrt,
    store,
    where,
)
from thzgym.jit.records import lanes
from thzgym.scenario.traced import MAX_PATHS
from thzgym.sim.cells import clamp_row, coordinate, make_pair, panel_of, shift_column
from thzgym.sim.physics.gains import gain_across, gain_up, narrow_gain, power_of
from thzgym.sim.physics.snr import Complex, Term, summed_snr, times, tone_of
from thzgym.sim.records import ALICE, AROUND, BOB, Episode, Radios

_REAL, _IMAGINARY, _SIZE = range(3)
_MIDDLE = AROUND // 2
_ROUNDING = 1 + 1e-9
_WORK = record(
    lanes("gains", MAX_PATHS, 2, AROUND, 3),  # of each beam at each end, on each path in view
    ("in_view", "i8", MAX_PATHS),
    lanes("most", 2, AROUND),  # the bound on each beam's amplitude
    ("left", "i8", (2, AROUND)),  # the beams that are not ruled out
    ("counts", "i8", 2),
    lanes("snr", AROUND, AROUND),  # of the pairs of those, over the tones so far
)


@inlined
def _neighbour(radio: Record, column: int, row: int, index: int) -> tuple[int, int]:
    return shift_column(radio, column, index // 3 - 1), clamp_row(radio, row + index % 3 - 1)


@inlined
def neighbour_pair(radios: Radios, centre: int, a_cell: int, b_cell: int) -> int:
    """Return one of the pairs around a pair. Each end's cell runs from 0 to 8."""
    alice = _neighbour(radios[ALICE], coordinate(centre, 0), coordinate(centre, 1), a_cell)
    bob = _neighbour(radios[BOB], coordinate(centre, 2), coordinate(centre, 3), b_cell)
    return make_pair(alice[0], alice[1], bob[0], bob[1])


@compiled
def search_around(
    episode: Episode, centre: int, wanted: Mask, best: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    """Improve on the best pair so far and its SNR, in the wanted lanes."""
    work, link = scratch(_WORK), episode.state.link
    for index in range(link.tones):
        tone, weight = tone_of(link, index)
        count = _gather_gains(episode, centre, wanted, tone, work)
        least_snr = spread(0.0)
        if link.tones == 1:
            middle_snr = summed_snr(episode, count, _term, (work, _MIDDLE, _MIDDLE), ALL, tone)
            least_snr = maximum(best[1], middle_snr)
        _rule_out(work, wanted, least_snr)
        for a_index in range(work.counts[ALICE]):
            for b_index in range(work.counts[BOB]):
                cells, row = (
                    (work, work.left[ALICE, a_index], work.left[BOB, b_index]),
                    work.snr[a_index, b_index],
                )
                snr = weight * summed_snr(episode, count, _term, cells, ALL, tone)
                store(row, load(row, ALL) + snr if index else snr)
    best_pair, best_snr = best
    for a_index in range(work.counts[ALICE]):
        for b_index in range(work.counts[BOB]):
            a_cell, b_cell = work.left[ALICE, a_index], work.left[BOB, b_index]
            pair = neighbour_pair(episode.radios, centre, a_cell, b_cell)
            snr = load(work.snr[a_index, b_index], ALL)
            wins = wanted & (snr > best_snr)
            best_pair, best_snr = where(wins, pair, best_pair), where(wins, snr, best_snr)
    return best_pair, best_snr


@inlined
def _rule_out(work: Record, wanted: Mask, least_snr: Lanes) -> None:
    for end in range(2):
        left = 0
        for cell in range(AROUND):
            most = load(work.most[end, cell], ALL)
            work.left[end, left] = cell
            left += any_lane(wanted & (most * most * _ROUNDING >= least_snr))
        work.counts[end] = left


@inlined
def _gather_gains(episode: Episode, centre: int, wanted: Mask, tone: float, work: Record) -> int:
    """Fill in the gains and the bounds, and count the paths in view."""
    radios, count = episode.radios, 0
    for end in range(2):
        for cell in range(AROUND):
            store(work.most[end, cell], spread(0.0))
    for index in range(episode.state.block.path_count):
        path = episode.paths[index]
        if any_lane(wanted & _sees(radios, path, centre, ALICE) & _sees(radios, path, centre, BOB)):
            for end in range(2):
                radio, view, out = radios[end], path.views[end], work.gains[count, end]
                middle = coordinate(centre, 2 * end), coordinate(centre, 2 * end + 1)
                if radio.tabled_narrow:
                    _tabled_gains(radio, episode.beams.weights, view, middle, wanted, tone, out)
                else:
                    _paper_gains(radio, view, middle, tone, out)
            _add_to_bounds(path, work.gains[count], work.most)
            work.in_view[count], count = index, count + 1
    return count


@inlined
def _sees(radios: Radios, path: Record, centre: int, end: int) -> Mask:
    radio, column, gains = radios[end], coordinate(centre, 2 * end), path.views[end].panel_gain
    left = load(gains[panel_of(radio, shift_column(radio, column, 1))], ALL)
    right = load(gains[panel_of(radio, shift_column(radio, column, -1))], ALL)
    return left + right != 0


@inlined
def _paper_gains(
    radio: Record, view: Record, centre: tuple[int, int], tone: float, out: Floats
) -> None:
    for first in range(3):  # of the cells in a row
        up = gain_up(radio, view, _neighbour(radio, centre[0], centre[1], first)[1], ALL, tone)
        for step in range(3):
            cell = first + 3 * step
            column, row = _neighbour(radio, centre[0], centre[1], cell)
            gain = gain_across(radio, view, column, row, ALL, tone) * up
            store(out[cell, _REAL], gain)
            store(out[cell, _IMAGINARY], spread(0.0))
            store(out[cell, _SIZE], abs(gain))


@compiled
def _tabled_gains(
    radio: Record,
    weights: Floats,
    view: Record,
    centre: tuple[int, int],
    wanted: Mask,
    tone: float,
    out: Floats,
) -> None:
    for cell in range(AROUND):
        column, row = _neighbour(radio, centre[0], centre[1], cell)
        real, imaginary, pending = spread(0.0), spread(0.0), wanted
        while any_lane(pending):
            lane = first_lane(pending)
            gain = narrow_gain(radio, weights, view, column, row, lane, tone)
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
def _term(
    episode: Episode, index: int, beams: tuple[Record, int, int], lane: None, tone: float
) -> Term:
    work, a_cell, b_cell = beams
    alice, bob = _parts(work.gains[index, ALICE, a_cell]), _parts(work.gains[index, BOB, b_cell])
    return work.in_view[index], times(alice, (bob[_REAL], -bob[_IMAGINARY]))


@inlined
def _parts(number: Floats) -> Complex:
    return load(number[_REAL], ALL), load(number[_IMAGINARY], ALL)
