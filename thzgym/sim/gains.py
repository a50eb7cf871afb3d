"""Beam gains along a path, without a channel matrix. Gains are signed amplitudes."""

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
def narrow_gain(radio: Record, view: Record, column: int, row: int) -> float:
    """The closed form of the paper's Appendix A, with the element's gain."""
    panel = panel_of(radio, column)
    aim = radio.axis_value[column_in_panel(radio, column)] * radio.row_scale[row]
    across = array_factor(radio, 0, view.horizontal[panel] - aim)
    up = array_factor(radio, 1, view.vertical - radio.axis_value[row])
    return float(view.panel_gain[panel] * across * up)


@inlined
def pair_snr(radio: Record, state: Record, pair: int) -> float:
    """The SNR between two narrow beams, with the paths added coherently."""
    amplitude = 0j
    for index in range(state.path_count):
        path = state.paths[index]
        alice = narrow_gain(radio, path.views[ALICE], coordinate(pair, 0), coordinate(pair, 1))
        bob = narrow_gain(radio, path.views[BOB], coordinate(pair, 2), coordinate(pair, 3))
        amplitude += path.gain * (alice * bob)
    return power(amplitude)


@compiled
def beam_gain(
    radio: Record, weights: Floats, scratch: Floats, view: Record, beam: Beam, only_panel: int
) -> float:
    """The gain of any beam. `only_panel` picks one output of an all-panel receiver, or is −1."""
    n = radio.beams_per_axis
    in_panel = column_in_panel(radio, beam.column)
    gain = 0.0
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
            gain += narrow_gain(radio, view, column, beam.row)
        elif view.panel_gain[panel] != 0:
            width, height = radio.tile[shape, 0], radio.tile[shape, 1]
            tile = column_in_panel(radio, column) // width * (n // height) + beam.row // height
            codeword = weights[radio.first_index[shape] + tile]
            pattern = _wide_pattern(codeword, scratch, view.horizontal[panel], view.vertical)
            gain += view.panel_gain[panel] * pattern
    return gain / math.sqrt(parts)


@inlined
def _wide_pattern(codeword: Floats, scratch: Floats, horizontal: float, vertical: float) -> float:
    """aᴴω in the Hartley basis, with each element's phase turned on from the one before."""
    across, up = codeword.shape
    for j in range(up):
        scratch[j] = 0.0
    phase, turn = _first_phase_and_turn(across, horizontal)
    for i in range(across):
        response = phase.real + phase.imag
        for j in range(up):
            scratch[j] += response * codeword[i, j]
        phase *= turn
    pattern = 0.0
    phase, turn = _first_phase_and_turn(up, vertical)
    for j in range(up):
        pattern += (phase.real + phase.imag) * scratch[j]
        phase *= turn
    return pattern / math.sqrt(across * up)


@inlined
def _first_phase_and_turn(count: int, cosine: float) -> tuple[complex, complex]:
    step = math.pi * cosine
    first = -step * (count - 1) / 2
    return complex(math.cos(first), math.sin(first)), complex(math.cos(step), math.sin(step))
