"""Beam gains along a path, without a channel matrix. Gains are amplitudes, aᴴω."""

import math

import numpy as np

from thzgym.arrays import Floats
from thzgym.codebook import Beam, Shape
from thzgym.radio.qupa import PANELS
from thzgym.sim.cells import (
    column_in_panel,
    edge_side,
    panel_of,
    wrap_column,
)
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.pairs import coordinate
from thzgym.sim.records import ALICE, BOB, Record

_NARROW = int(Shape.NARROW)
_THREE_ROWS = int(Shape.THREE_ROWS)
_BLOCK = int(Shape.BLOCK)
_Phases = tuple[complex, complex]  # of a line's first element, and from each one to the next


@inlined
def array_factor(radio: Record, axis: int, cosine_offset: float) -> float:
    """`radio.qupa.array_factor` from a table, whose cost does not depend on the panel's size."""
    position = abs(cosine_offset) * radio.factor_segments_per_unit[axis]
    segment = np.uint32(position)  # unsigned, so that Numba does not test for a negative index
    t = position - segment
    cubic = radio.factor[axis, segment]
    return float(cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3])))


@inlined
def power(amplitude: complex) -> float:
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@inlined
def paper_gain(radio: Record, view: Record, column: int, row: int) -> float:
    """A narrow beam by the closed form of the paper's Appendix A, with the element's gain."""
    panel = panel_of(radio, column)
    aim = radio.axis_value[column_in_panel(radio, column)] * radio.row_scale[row]
    across = array_factor(radio, 0, view.horizontal[panel] - aim)
    up = array_factor(radio, 1, view.vertical - radio.axis_value[row])
    return float(view.panel_gain[panel] * across * up)


@inlined
def narrow_gain(
    radio: Record, weights: Floats, scratch: Floats, view: Record, column: int, row: int
) -> complex:
    """The gain of a narrow beam of any codebook."""
    if view.panel_gain[panel_of(radio, column)] == 0:
        return 0j
    if radio.tabled_narrow:
        return _tabled_gain(radio, weights, scratch, view, (_NARROW, column, row))
    return complex(paper_gain(radio, view, column, row))


@inlined
def pair_snr(radio: Record, weights: Floats, state: Record, pair: int) -> float:
    """The SNR between two narrow beams, with the paths added coherently."""
    if radio.tabled_narrow:
        return _tabled_pair_snr(radio, weights, state, pair)
    amplitude = 0j
    for index in range(state.path_count):
        path = state.paths[index]
        alice = paper_gain(radio, path.views[ALICE], coordinate(pair, 0), coordinate(pair, 1))
        bob = paper_gain(radio, path.views[BOB], coordinate(pair, 2), coordinate(pair, 3))
        amplitude += path.gain * (alice * bob)
    return power(amplitude)


@inlined
def in_channel(end: int, gain: complex) -> complex:
    """An end's factor in wᴴHf. Alice's weights are f and Bob's are w, whoever sends."""
    return gain.conjugate() if end == BOB else gain


@compiled
def _tabled_pair_snr(radio: Record, weights: Floats, state: Record, pair: int) -> float:
    amplitude = 0j
    for index in range(state.path_count):
        gain = state.paths[index].gain
        for end in range(2):
            if gain != 0:
                column, row = coordinate(pair, 2 * end), coordinate(pair, 2 * end + 1)
                view = state.paths[index].views[end]
                own = narrow_gain(radio, weights, state.scratch, view, column, row)
                gain *= in_channel(end, own)
        amplitude += gain
    return power(amplitude)


@compiled
def beam_gain(
    radio: Record, weights: Floats, scratch: Floats, view: Record, beam: Beam, only_panel: int
) -> complex:
    """The gain of any beam. `only_panel` picks one output of an all-panel receiver, or is −1."""
    n = radio.beams_per_axis
    in_panel = column_in_panel(radio, beam.column)
    gain = 0j
    parts = 0
    for panel in range(PANELS):
        shape, column = beam.shape, panel * n + in_panel
        if beam.all_panels:
            if only_panel >= 0 and panel != only_panel:
                continue
        elif column != beam.column:
            # Only a block at a seam uses a second panel, for the column beyond that seam.
            shape, column = (
                _THREE_ROWS,
                wrap_column(radio, beam.column + edge_side(radio, in_panel)),
            )
            if beam.shape != _BLOCK or panel_of(radio, column) != panel:
                continue
        parts += 1
        if shape == _NARROW:
            gain += narrow_gain(radio, weights, scratch, view, column, beam.row)
        elif view.panel_gain[panel] != 0:
            gain += _tabled_gain(radio, weights, scratch, view, (shape, column, beam.row))
    return gain * (1 / math.sqrt(parts))


@compiled
def _tabled_gain(
    radio: Record, weights: Floats, scratch: Floats, view: Record, beam: tuple[int, int, int]
) -> complex:
    """The gain of (shape, column, row) on its own panel, with the element's."""
    shape, column, row = beam
    panel, width, height = panel_of(radio, column), radio.tile[shape, 0], radio.tile[shape, 1]
    tile = column_in_panel(radio, column) // width * (radio.beams_per_axis // height)
    index = radio.first_index[shape] + tile + row // height
    across = _first_phase_and_turn(weights.shape[1], view.horizontal[panel])
    up = _first_phase_and_turn(weights.shape[2], view.vertical)
    real, imaginary = _pattern(weights[index], scratch, across, up), 0.0
    if radio.first_imaginary:
        imaginary = _pattern(weights[radio.first_imaginary + index], scratch, across, up)
    return complex(view.panel_gain[panel] * real, view.panel_gain[panel] * imaginary)


@inlined
def _pattern(codeword: Floats, scratch: Floats, across: _Phases, up: _Phases) -> float:
    """aᴴω in the Hartley basis, with each element's phase turned on from the one before."""
    columns, rows = codeword.shape
    for j in range(rows):
        scratch[j] = 0.0
    phase, turn = across
    for i in range(columns):
        response = phase.real + phase.imag
        for j in range(rows):
            scratch[j] += response * codeword[i, j]
        phase *= turn
    pattern = 0.0
    phase, turn = up
    for j in range(rows):
        pattern += (phase.real + phase.imag) * scratch[j]
        phase *= turn
    return pattern / math.sqrt(columns * rows)


@inlined
def _first_phase_and_turn(count: int, cosine: float) -> _Phases:
    step = math.pi * cosine
    first = -step * (count - 1) / 2
    return complex(math.cos(first), math.sin(first)), complex(math.cos(step), math.sin(step))
