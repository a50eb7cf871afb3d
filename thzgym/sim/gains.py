"""Beam gains along a path, without a channel matrix. Gains are amplitudes, aᴴω.

A function that takes a `Lane` serves one slot of a block, or `ALL` of them.
"""

import math

from thzgym.arrays import Floats
from thzgym.codebook import Beam, Shape
from thzgym.radio.qupa import PANELS
from thzgym.scenario.radio import MAX_ELEMENTS_PER_AXIS
from thzgym.sim.cells import column_in_panel, edge_side, panel_of, wrap_column
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.lanes import ALL, LANES, Lane, Lanes, lane_numbers, load, scratch, spread, where
from thzgym.sim.pairs import coordinate
from thzgym.sim.records import ALICE, BOB, Episode, Record, record
from thzgym.sim.views import array_factor, horizontal_of, vertical_of

_NARROW = int(Shape.NARROW)
_THREE_ROWS = int(Shape.THREE_ROWS)
_BLOCK = int(Shape.BLOCK)
_Phases = tuple[complex, complex]  # of a line's first element, and from each one to the next
_ROW_SUMS = record(("values", "f8", MAX_ELEMENTS_PER_AXIS))


@inlined
def power_of(real: Lanes, imaginary: Lanes) -> Lanes:
    return real * real + imaginary * imaginary


@inlined
def power(amplitude: complex) -> float:
    return float(power_of(amplitude.real, amplitude.imag))


@inlined
def path_gain(path: Record, lane: int) -> complex:
    return complex(path.gain[0, lane], path.gain[1, lane])


@inlined
def gain_across(radio: Record, view: Record, column: int, row: int, lane: Lane) -> Lanes:
    """The horizontal factor of `paper_gain`, with the element's gain."""
    panel = panel_of(radio, column)
    aim = radio.lines[column_in_panel(radio, column), 0] * radio.lines[row, 1]
    across = array_factor(radio, 0, horizontal_of(view, panel, lane) - aim)
    return load(view.panel_gain[panel], lane) * across


@inlined
def gain_up(radio: Record, view: Record, row: int, lane: Lane) -> Lanes:
    """Its vertical factor."""
    return array_factor(radio, 1, vertical_of(view, lane) - radio.lines[row, 0])


@inlined
def paper_gain(radio: Record, view: Record, column: int, row: int, lane: Lane) -> Lanes:
    """A narrow beam by the closed form of the paper's Appendix A."""
    return gain_across(radio, view, column, row, lane) * gain_up(radio, view, row, lane)


@compiled
def narrow_gain(
    radio: Record, weights: Floats, view: Record, column: int, row: int, lane: int
) -> complex:
    """The gain of a narrow beam of any codebook."""
    if view.panel_gain[panel_of(radio, column), lane] == 0:
        return 0j
    if radio.tabled_narrow:
        return _tabled_gain(radio, weights, view, (_NARROW, column, row), lane)
    return complex(paper_gain(radio, view, column, row, lane))


@inlined
def pair_snr(episode: Episode, pair: int) -> float:
    """The SNR between two narrow beams in the latest slot, with the paths added coherently."""
    if episode.radio.tabled_narrow:
        return _tabled_pair_snr(episode, pair, episode.state.lane)
    return float(_paper_pair_snr(episode, pair, episode.state.lane))


@inlined
def pair_snrs(episode: Episode, pair: int) -> Lanes:
    """The same in that slot and the rest of its block."""
    if not episode.radio.tabled_narrow:
        return _paper_pair_snr(episode, pair, ALL)
    snrs = spread(0.0)
    for lane in range(episode.state.lane, LANES):
        snrs = where(lane_numbers() == lane, _tabled_pair_snr(episode, pair, lane), snrs)
    return snrs


@inlined
def in_channel(end: int, gain: complex) -> complex:
    """An end's factor in wᴴHf. Alice's weights are f and Bob's are w, whoever sends."""
    return gain.conjugate() if end == BOB else gain


@inlined
def _paper_pair_snr(episode: Episode, pair: int, lane: Lane) -> Lanes:
    radio, real, imaginary = episode.radio, 0.0, 0.0
    for index in range(episode.state.block.path_count):
        path = episode.paths[index]
        alice = paper_gain(radio, path.views[ALICE], coordinate(pair, 0), coordinate(pair, 1), lane)
        bob = paper_gain(radio, path.views[BOB], coordinate(pair, 2), coordinate(pair, 3), lane)
        real = real + load(path.gain[0], lane) * (alice * bob)
        imaginary = imaginary + load(path.gain[1], lane) * (alice * bob)
    return power_of(real, imaginary)


@compiled
def _tabled_pair_snr(episode: Episode, pair: int, lane: int) -> float:
    radio, weights, amplitude = episode.radio, episode.beams.weights, 0j
    for index in range(episode.state.block.path_count):
        path = episode.paths[index]
        gain = path_gain(path, lane)
        for end in range(2):
            if gain != 0:
                column, row = coordinate(pair, 2 * end), coordinate(pair, 2 * end + 1)
                own = narrow_gain(radio, weights, path.views[end], column, row, lane)
                gain *= in_channel(end, own)
        amplitude += gain
    return power(amplitude)


@compiled
def beam_gain(
    radio: Record, weights: Floats, view: Record, beam: Beam, only_panel: int, lane: int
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
            gain += narrow_gain(radio, weights, view, column, beam.row, lane)
        elif view.panel_gain[panel, lane] != 0:
            gain += _tabled_gain(radio, weights, view, (shape, column, beam.row), lane)
    return gain * (1 / math.sqrt(parts))


@compiled
def _tabled_gain(
    radio: Record, weights: Floats, view: Record, beam: tuple[int, int, int], lane: int
) -> complex:
    """The gain of (shape, column, row) on its own panel, with the element's."""
    shape, column, row = beam
    panel, width, height = panel_of(radio, column), radio.tile[shape, 0], radio.tile[shape, 1]
    tile = column_in_panel(radio, column) // width * (radio.beams_per_axis // height)
    index = radio.first_index[shape] + tile + row // height
    across = _first_phase_and_turn(weights.shape[1], horizontal_of(view, panel, lane))
    up = _first_phase_and_turn(weights.shape[2], vertical_of(view, lane))
    real, imaginary = _pattern(weights[index], across, up), 0.0
    if radio.first_imaginary:
        imaginary = _pattern(weights[radio.first_imaginary + index], across, up)
    element_gain = view.panel_gain[panel, lane]
    return complex(element_gain * real, element_gain * imaginary)


@inlined
def _pattern(codeword: Floats, across: _Phases, up: _Phases) -> float:
    """aᴴω in the Hartley basis, with each element's phase turned on from the one before."""
    (columns, rows), sums = codeword.shape, scratch(_ROW_SUMS).values
    for j in range(rows):
        sums[j] = 0.0
    phase, turn = across
    for i in range(columns):
        response = phase.real + phase.imag
        for j in range(rows):
            sums[j] += response * codeword[i, j]
        phase *= turn
    pattern = 0.0
    phase, turn = up
    for j in range(rows):
        pattern += (phase.real + phase.imag) * sums[j]
        phase *= turn
    return pattern / math.sqrt(columns * rows)


@inlined
def _first_phase_and_turn(count: int, cosine: float) -> _Phases:
    step = math.pi * cosine
    first = -step * (count - 1) / 2
    return complex(math.cos(first), math.sin(first)), complex(math.cos(step), math.sin(step))
