"""The SNR between two beams is |wᴴHf|², the power of all paths' sum, averaged over the band.

Alice's weights are f and Bob's are w, whoever sends.
"""

from collections.abc import Callable
from typing import Any

from thzgym.codebook import Beam
from thzgym.jit import Record, compiled, inlined, record, scratch, shared
from thzgym.jit.lanes import (
    ALL,
    LANES,
    Lane,
    Lanes,
    any_lane,
    lane_numbers,
    load,
    maximum,
    spread,
    store,
    where,
)
from thzgym.jit.records import lanes
from thzgym.radio.qupa import PANELS
from thzgym.scenario.traced import MAX_PATHS
from thzgym.sim.cells import coordinate, has_panel, is_single_narrow, narrow_beams
from thzgym.sim.physics.gains import beam_gain, paper_gain, power_of
from thzgym.sim.physics.noise import reading_db, to_db
from thzgym.sim.records import ALICE, BOB, Episode

Complex = tuple[Lanes, Lanes]  # real and imaginary
Term = tuple[int, Complex]  # a path's index, and the product of both beams' gains along it
_Choice = tuple[Beam, int]  # a beam, and its `only_panel` as in `beam_gain`


_WAVES = record(lanes("parts", MAX_PATHS, 2), ("paths", "i8", MAX_PATHS))
_SAME_LAG = 1e-4  # closer than this, sin(x) / x is 1 to nine digits


@inlined
def summed_snr(
    episode: Episode, count: int, term: Callable[..., Term], beams: Any, lane: Lane, tone: float
) -> Lanes:
    """Add some paths as waves, and return their mean power. This is the only place that does so.

    `term(episode, index, beams, lane, tone)` gives each of `count` paths, with the gain of `beams`
    on it. Over a band, two waves interfere only by sinc(bandwidth × their difference in delay).
    """
    snr, heard, waves = 0.0, 0, scratch(_WAVES)
    for index in range(count):
        number, beams_gain = term(episode, index, beams, lane, tone)
        path = episode.paths[number]
        real, imaginary = times((load(path.gain[0], lane), load(path.gain[1], lane)), beams_gain)
        own = power_of(real, imaginary)
        if count == 1:
            return own
        if not any_lane(own > 0):
            continue
        snr = snr + own
        for earlier in range(heard):
            parts = waves.parts[earlier]
            in_phase = real * load(parts[0], lane) + imaginary * load(parts[1], lane)
            snr = snr + 2 * in_phase * _coherence(path, episode.paths[waves.paths[earlier]], lane)
        store(waves.parts[heard, 0], spread(real))
        store(waves.parts[heard, 1], spread(imaginary))
        waves.paths[heard], heard = number, heard + 1
    return maximum(snr, 0.0)  # rounding may take a null below zero


@inlined
def _coherence(first: Record, second: Record, lane: Lane) -> Lanes:
    """Return sin(x) / x of the difference between two paths' lags."""
    one, other = first.lag, second.lag
    apart = load(one[0], lane) - load(other[0], lane)
    sine = load(one[1], lane) * load(other[2], lane) - load(one[2], lane) * load(other[1], lane)
    same = abs(apart) < _SAME_LAG
    return where(same, 1.0, sine / where(same, 1.0, apart))


@inlined
def _band_snr(episode: Episode, term: Callable[..., Term], beams: Any, lane: Lane) -> Lanes:
    """Return the SNR of all paths. With squint, that is a mean over several tones."""
    link, count, snr = episode.state.link, episode.state.block.path_count, 0.0
    for index in range(link.tones):
        tone, weight = tone_of(link, index)
        snr = snr + weight * summed_snr(episode, count, term, beams, lane, tone)
    return snr


@inlined
def tone_of(link: Record, index: int) -> tuple[float, float]:
    """Return a tone's frequency ÷ the carrier, and its weight."""
    return link.tone[index, 0], link.tone[index, 1]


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
    return float(_band_snr(episode, _paper_term, pair, episode.state.lane))


@inlined
def pair_snrs(episode: Episode, pair: int) -> Lanes:
    """Return `pair_snr` in the latest slot and in the rest of its block."""
    if not _has_tabled_narrow(episode):
        return spread(_band_snr(episode, _paper_term, pair, ALL))  # silence is a plain 0
    snrs = spread(0.0)
    for lane in range(episode.state.lane, LANES):
        snrs = where(lane_numbers() == lane, _tabled_pair_snr(episode, pair, lane), snrs)
    return snrs


@shared
def measure_beams(episode: Episode) -> None:
    """Write the SNR and the readings of the test that the state describes."""
    state, strongest = episode.state, 0.0
    alice, bob = _tested_beam(state, ALICE), _tested_beam(state, BOB)
    listener, on_all = (
        episode.radios[ALICE if state.bob_sent else BOB],
        (alice if state.bob_sent else bob).all_panels,
    )
    # A slot's data has the noise of turn 0, and tests that share the slot each have their own.
    share = episode.radio.test_share
    turn = 0 if share == 1 else 1 + int(state.used / share + 1e-6)
    for receiver in range(PANELS if on_all else 1):
        if on_all and not has_panel(listener, receiver):
            continue
        if is_single_narrow(alice) and is_single_narrow(bob):
            snr = inline_pair_snr(episode, state.tested)
        else:
            panels = (receiver, -1) if state.bob_sent else (-1, receiver)
            snr = _any_snr(episode, ((alice, panels[ALICE]), (bob, panels[BOB])), state.lane)
        strongest = max(strongest, snr)
        state.readings_db[receiver] = reading_db(state.link, state.slot, turn, receiver, snr)
    state.snr, state.snr_db = strongest, to_db(strongest)


@shared
def heard_snr(episode: Episode, end: int, panel: int) -> float:
    """Return the SNR of the latest test at one end, whoever sent it.

    `panel` picks one output of an end that listens on all panels, or is −1.
    """
    state = episode.state
    alice, bob = _tested_beam(state, ALICE), _tested_beam(state, BOB)
    panels = (panel, -1) if end == ALICE else (-1, panel)
    return _any_snr(episode, ((alice, panels[ALICE]), (bob, panels[BOB])), state.lane)


@inlined
def _tested_beam(state: Record, end: int) -> Beam:
    column, row = coordinate(state.tested, 2 * end), coordinate(state.tested, 2 * end + 1)
    return Beam(column, row, state.tested_shapes[end], state.tested_all_panels[end] != 0)


@inlined
def _has_tabled_narrow(episode: Episode) -> bool:
    return bool(episode.radios[ALICE].tabled_narrow or episode.radios[BOB].tabled_narrow)


@inlined
def _paper_term(episode: Episode, index: int, pair: int, lane: Lane, tone: float) -> Term:
    path, radios = episode.paths[index], episode.radios
    a = paper_gain(
        radios[ALICE], path.views[ALICE], coordinate(pair, 0), coordinate(pair, 1), lane, tone
    )
    b = paper_gain(
        radios[BOB], path.views[BOB], coordinate(pair, 2), coordinate(pair, 3), lane, tone
    )
    return index, (a * b, 0.0)


@inlined
def _tabled_pair_snr(episode: Episode, pair: int, lane: int) -> float:
    alice, bob = narrow_beams(pair)
    return _any_snr(episode, ((alice, -1), (bob, -1)), lane)


@compiled
def _any_snr(episode: Episode, beams: tuple[_Choice, _Choice], lane: int) -> float:
    return float(_band_snr(episode, _any_term, beams, lane))


@inlined
def _any_term(
    episode: Episode, index: int, beams: tuple[_Choice, _Choice], lane: int, tone: float
) -> Term:
    path, gain = episode.paths[index], 1 + 0j
    listener = ALICE if beams[ALICE][1] >= 0 else BOB
    for end in (listener, 1 - listener):  # the listener's one panel often cannot see the path
        if gain != 0:
            radio, (beam, panel) = episode.radios[end], beams[end]
            own = beam_gain(radio, episode.beams.weights, path.views[end], beam, panel, lane, tone)
            gain *= own.conjugate() if end == BOB else own
    return index, (gain.real, gain.imag)
