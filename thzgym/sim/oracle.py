"""The best pair of narrow beams."""

import math

from thzgym.arrays import Floats
from thzgym.radio.qupa import EDGE_COSINE, PANELS
from thzgym.sim.cells import (
    clamp_row,
    column_in_panel,
    panel_of,
    wrap_column,
    wrap_panel,
)
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.gains import array_factor, in_channel, narrow_gain, power
from thzgym.sim.pairs import make_pair
from thzgym.sim.records import ALICE, AROUND, BOB, Beams, Record

# A path is passed over unless it could reach this share of the best SNR so far.
_WORTH_SEARCHING = 0.25


@compiled
def find_oracle(radio: Record, beams: Beams, state: Record) -> None:
    """Set `state.oracle` and its SNR: exact for one path; with more, the best around each path."""
    state.oracle_snr = -1.0
    for index in range(state.path_count):
        path = state.paths[index]
        if power(path.gain) < _WORTH_SEARCHING * state.oracle_snr:
            continue
        alice, bob = path.views[ALICE], path.views[BOB]
        if radio.tabled_narrow:
            a_gain, a_column, a_row = _best_tabled_cell(radio, beams, state.scratch, alice)
            b_gain, b_column, b_row = _best_tabled_cell(radio, beams, state.scratch, bob)
        else:
            a_gain, a_column, a_row = _best_cell(radio, alice)
            b_gain, b_column, b_row = _best_cell(radio, bob)
        snr = power(path.gain * (a_gain * b_gain))
        if state.path_count == 1:
            state.oracle, state.oracle_snr = make_pair(a_column, a_row, b_column, b_row), snr
        elif snr >= _WORTH_SEARCHING * state.oracle_snr:
            _search_around(radio, beams.weights, state, (a_column, a_row, b_column, b_row))


@inlined
def axis_index(radio: Record, value: float) -> float:
    """`BeamGrid.axis_index`."""
    value = min(max(value, -1.0), 1.0)
    share = math.asin(value) * (4 / math.pi) if radio.real_angles else value * (1 / EDGE_COSINE)
    return float(((share + 1) * radio.beams_per_axis - 1) * 0.5)


@inlined
def _nearest_index(radio: Record, value: float) -> int:
    last: int = radio.beams_per_axis - 1
    index = min(max(int(axis_index(radio, value) + 0.5), 0), last)
    if radio.real_angles:  # the nearest in angle is not always the nearest in cosine
        other = min(index + 1, last) if value > radio.axis_value[index] else max(index - 1, 0)
        if abs(value - radio.axis_value[other]) < abs(value - radio.axis_value[index]):
            return other
    return index


@inlined
def _best_cell(radio: Record, view: Record) -> tuple[float, int, int]:
    """One end's strongest narrow beam: its gain, column and row.

    In most slots it is still the last answer, which is cheap to prove: it is the nearest in its
    row, and stronger than the next row could be even with a perfect column.
    """
    column, row = view.best_column, view.best_row
    scale = radio.row_scale[row]
    aside = view.horizontal[view.panel] - radio.axis_value[column_in_panel(radio, column)] * scale
    above = abs(view.vertical - radio.axis_value[row])
    gain = array_factor(radio, 0, aside) * array_factor(radio, 1, above)
    rival = max(
        array_factor(radio, 1, radio.least_step - above), radio.sidelobe[0], radio.sidelobe[1]
    )
    # `&` and not `and`, whose branches would mispredict.
    nearest = (2 * abs(aside) < radio.least_step * scale) & (2 * above < radio.least_step)
    if nearest & (gain > rival) & radio.ideal_elements & (panel_of(radio, column) == view.panel):
        return view.panel_gain[view.panel] * gain, column, row
    gain, view.best_column, view.best_row = _search_cells(radio, view)
    return gain, view.best_column, view.best_row


@compiled
def _search_cells(radio: Record, view: Record) -> tuple[float, int, int]:
    """`_best_cell` from nothing.

    Rows are sheared against each other, so the nearest row need not be the best. They are tried
    outward from it until no further row could win even with a perfect column.
    """
    n = radio.beams_per_axis
    nearest_row = _nearest_index(radio, view.vertical)
    best, best_column, best_row = -1.0, 0, 0
    for turn in range(1 if radio.ideal_elements else PANELS):
        panel = wrap_panel(view.panel + turn)
        panel_gain = view.panel_gain[panel]
        for side in range(2):
            row = nearest_row - side
            while 0 <= row < n:
                up = panel_gain * abs(array_factor(radio, 1, view.vertical - radio.axis_value[row]))
                if up > best:
                    across, column = _best_column(radio, view.horizontal[panel], row)
                    if up * across > best:
                        best, best_column, best_row = up * across, panel * n + column, row
                elif best >= panel_gain * radio.sidelobe[1]:
                    break
                row += 1 - 2 * side
    return best, best_column, best_row


@inlined
def _best_column(radio: Record, horizontal: float, row: int) -> tuple[float, int]:
    scale = radio.row_scale[row]
    best_column = _nearest_index(radio, horizontal / scale)
    best = abs(array_factor(radio, 0, horizontal - radio.axis_value[best_column] * scale))
    if best < radio.sidelobe[0]:  # a grid so coarse that a sidelobe may win
        for column in range(radio.beams_per_axis):
            gain = abs(array_factor(radio, 0, horizontal - radio.axis_value[column] * scale))
            if gain > best:
                best, best_column = gain, column
    return best, best_column


@compiled
def _best_tabled_cell(
    radio: Record, beams: Beams, scratch: Floats, view: Record
) -> tuple[float, int, int]:
    """`_best_cell` for any weights: down the direction's shortlist, until no beam could win."""
    n, lists = radio.beams_per_axis, beams.shortlists
    best, best_column, best_row = 0.0, view.panel * n, 0
    for turn in range(PANELS):
        panel = wrap_panel(view.panel + turn)
        listed = lists[
            _patch(view.horizontal[panel], lists.shape[0]), _patch(view.vertical, lists.shape[1])
        ]
        # The last bound holds for every beam that is not listed.
        for rank in range(len(listed) + n * n):
            candidate = listed[min(rank, len(listed) - 1)]
            if view.panel_gain[panel] * candidate.most_gain <= best:
                break
            beam = candidate.beam if rank < len(listed) else rank - len(listed)
            column, row = panel * n + (beam >> radio.panel_bits), beam & (n - 1)
            gain = math.sqrt(power(narrow_gain(radio, beams.weights, scratch, view, column, row)))
            if gain > best:
                best, best_column, best_row = gain, column, row
    return best, best_column, best_row


@inlined
def _patch(cosine: float, patches: int) -> int:
    return min(max(int((cosine + 1) * 0.5 * patches), 0), patches - 1)


@inlined
def neighbour(radio: Record, column: int, row: int, index: int) -> tuple[int, int]:
    return wrap_column(radio, column + index // 3 - 1), clamp_row(radio, row + index % 3 - 1)


@compiled
def _search_around(
    radio: Record, weights: Floats, state: Record, centre: tuple[int, int, int, int]
) -> None:
    """Try the 9 × 9 pairs around one path's own best, with every path added in."""
    gains, sums = state.around_gains, state.around_sums
    for a_cell in range(AROUND):
        for b_cell in range(AROUND):
            sums[a_cell, b_cell] = 0j
    for index in range(state.path_count):
        path, seen = state.paths[index], True
        for end in range(2):
            view, seen_here = path.views[end], False
            for cell in range(AROUND if seen else 0):
                column, row = neighbour(radio, centre[2 * end], centre[2 * end + 1], cell)
                gain = narrow_gain(radio, weights, state.scratch, view, column, row)
                gains[end, cell] = in_channel(end, gain)
                seen_here |= gain != 0
            seen = seen_here
        for a_cell in range(AROUND if seen else 0):
            sent = path.gain * gains[ALICE, a_cell]
            for b_cell in range(AROUND):
                sums[a_cell, b_cell] += sent * gains[BOB, b_cell]
    for a_cell in range(AROUND):
        for b_cell in range(AROUND):
            snr = power(sums[a_cell, b_cell])
            if snr > state.oracle_snr:
                a_column, a_row = neighbour(radio, centre[0], centre[1], a_cell)
                b_column, b_row = neighbour(radio, centre[2], centre[3], b_cell)
                state.oracle, state.oracle_snr = make_pair(a_column, a_row, b_column, b_row), snr
