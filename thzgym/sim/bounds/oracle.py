"""The oracle takes the best pair of narrow beams in every slot."""

from thzgym.jit import inlined
from thzgym.jit.lanes import ALL, Lanes, Mask, any_lane, first_lane, load, spread
from thzgym.sim.bounds.around import search_around
from thzgym.sim.bounds.best_cell import best_cells
from thzgym.sim.cells import make_pair
from thzgym.sim.physics.gains import power_of
from thzgym.sim.records import ALICE, BOB, Episode

# A path is passed over unless it could reach this share of the best SNR so far.
_WORTH_SEARCHING = 0.25


@inlined
def find_oracle(episode: Episode, wanted: Mask) -> tuple[Lanes, Lanes]:
    """Return the best pair and its SNR. With several paths, it is the best around any of them."""
    radios, count = episode.radios, episode.state.block.path_count
    best_pair, best_snr = spread(0.0), spread(-1.0)
    for index in range(count):
        path = episode.paths[index]
        real, imaginary = load(path.gain[0], ALL), load(path.gain[1], ALL)
        pending = wanted & (power_of(real, imaginary) >= _WORTH_SEARCHING * best_snr)
        if not any_lane(pending):
            continue
        a_gain, a_column, a_row = best_cells(radios[ALICE], episode.beams, path, ALICE, pending)
        b_gain, b_column, b_row = best_cells(radios[BOB], episode.beams, path, BOB, pending)
        real, imaginary = real * (a_gain * b_gain), imaginary * (a_gain * b_gain)
        pair: Lanes = make_pair(a_column, a_row, b_column, b_row)
        snr = power_of(real, imaginary)
        if count == 1 and episode.state.link.tones == 1:
            return pair, snr
        pending = pending & (snr >= _WORTH_SEARCHING * best_snr)
        while any_lane(pending):
            centre = pair[first_lane(pending)]
            here = pending & (pair == centre)
            best_pair, best_snr = search_around(episode, int(centre), here, (best_pair, best_snr))
            pending = pending & ~here
    return best_pair, best_snr
