"""The SNR between two beams is the power of the sum over all paths, |wᴴHf|².

Alice's weights are f and Bob's are w, whoever sends.
"""

from collections.abc import Callable
from typing import Any

from thzgym.codebook import Beam
from thzgym.jit import Record, compiled, inlined, shared
from thzgym.jit.lanes import ALL, LANES, Lane, Lanes, lane_numbers, load, spread, where
from thzgym.radio.qupa import PANELS
from thzgym.sim.cells import coordinate, is_single_narrow, narrow_beams
from thzgym.sim.physics.gains import beam_gain, paper_gain, power_of
from thzgym.sim.physics.noise import reading_db, to_db
from thzgym.sim.records import ALICE, BOB, Episode

Complex = tuple[Lanes, Lanes]  # real and imaginary
Term = tuple[int, Complex]  # a path's index, and the product of both beams' gains along it
_Choice = tuple[Beam, int]  # a beam, and its `only_panel` as in `beam_gain`


@inlined
def summed_snr(
    episode: Episode, count: int, term: Callable[..., Term], beams: Any, lane: Lane
) -> Lanes:
    """Add some paths as waves, and return their power. This is the only place that does so.

    `term(episode, index, beams, lane)` gives each of `count` paths, with the gain of `beams` on it.
    """
    real, imaginary = 0.0, 0.0
    for index in range(count):
        path, beams_gain = term(episode, index, beams, lane)
        gain = episode.paths[path].gain
        wave = times((load(gain[0], lane), load(gain[1], lane)), beams_gain)
        real, imaginary = real + wave[0], imaginary + wave[1]
    return power_of(real, imaginary)


@inlined
def times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@shared
def pair_snr(episode: Episode, pair: int) -> float:
    """Return the SNR between two narrow beams in the latest slot. For compiled code."""
    return inline_pair_snr(episode, pair)


@inlined
def inline_pair_snr(episode: Episode, pair: int) -> float:
    """Return `pair_snr` without the cost of a shared call, for a loop over many pairs."""
    if _has_tabled_narrow(episode):
        return _tabled_pair_snr(episode, pair, episode.state.lane)
    count = episode.state.block.path_count
    return float(summed_snr(episode, count, _paper_term, pair, episode.state.lane))


@inlined
def pair_snrs(episode: Episode, pair: int) -> Lanes:
    """Return `pair_snr` in the latest slot and in the rest of its block."""
    if not _has_tabled_narrow(episode):
        return summed_snr(episode, episode.state.block.path_count, _paper_term, pair, ALL)
    snrs = spread(0.0)
    for lane in range(episode.state.lane, LANES):
        snrs = where(lane_numbers() == lane, _tabled_pair_snr(episode, pair, lane), snrs)
    return snrs


@shared
def measure_beams(episode: Episode) -> None:
    """Write the SNR and the readings of the test that the state describes."""
    state, strongest = episode.state, 0.0
    alice, bob = _tested_beam(state, ALICE), _tested_beam(state, BOB)
    for receiver in range(PANELS if (alice if state.bob_sent else bob).all_panels else 1):
        if is_single_narrow(alice) and is_single_narrow(bob):
            snr = inline_pair_snr(episode, state.tested)
        else:
            panels = (receiver, -1) if state.bob_sent else (-1, receiver)
            snr = _any_snr(episode, ((alice, panels[ALICE]), (bob, panels[BOB])), state.lane)
        strongest = max(strongest, snr)
        state.readings_db[receiver] = reading_db(state.link, state.slot, receiver, snr)
    state.snr_db = to_db(strongest)


@inlined
def _tested_beam(state: Record, end: int) -> Beam:
    column, row = coordinate(state.tested, 2 * end), coordinate(state.tested, 2 * end + 1)
    return Beam(column, row, state.tested_shapes[end], state.tested_all_panels[end] != 0)


@inlined
def _has_tabled_narrow(episode: Episode) -> bool:
    return bool(episode.radios[ALICE].tabled_narrow or episode.radios[BOB].tabled_narrow)


@inlined
def _paper_term(episode: Episode, index: int, pair: int, lane: Lane) -> Term:
    path, radios = episode.paths[index], episode.radios
    a = paper_gain(radios[ALICE], path.views[ALICE], coordinate(pair, 0), coordinate(pair, 1), lane)
    b = paper_gain(radios[BOB], path.views[BOB], coordinate(pair, 2), coordinate(pair, 3), lane)
    return index, (a * b, 0.0)


@inlined
def _tabled_pair_snr(episode: Episode, pair: int, lane: int) -> float:
    alice, bob = narrow_beams(pair)
    return _any_snr(episode, ((alice, -1), (bob, -1)), lane)


@compiled
def _any_snr(episode: Episode, beams: tuple[_Choice, _Choice], lane: int) -> float:
    return float(summed_snr(episode, episode.state.block.path_count, _any_term, beams, lane))


@inlined
def _any_term(episode: Episode, index: int, beams: tuple[_Choice, _Choice], lane: int) -> Term:
    path, gain = episode.paths[index], 1 + 0j
    listener = ALICE if beams[ALICE][1] >= 0 else BOB
    for end in (listener, 1 - listener):  # the listener's one panel often cannot see the path
        if gain != 0:
            radio, (beam, panel) = episode.radios[end], beams[end]
            own = beam_gain(radio, episode.beams.weights, path.views[end], beam, panel, lane)
            gain *= own.conjugate() if end == BOB else own
    return index, (gain.real, gain.imag)
