"""The world is worked out for a block of slots: the oracle's pair, and the serving pair's readings.

Neither depends on what is tested meanwhile, so a slot of data has only to look them up.
"""

from thzgym.jit import Record, inlined, shared
from thzgym.jit.lanes import ALL, LANES, lane_numbers, load, store
from thzgym.sim.bounds.oracle import find_oracle
from thzgym.sim.cells import NO_PAIR
from thzgym.sim.physics.noise import readings_db, to_db
from thzgym.sim.physics.paths import trace_paths
from thzgym.sim.physics.rates import rate_at
from thzgym.sim.physics.snr import pair_snrs
from thzgym.sim.records import Episode
from thzgym.sim.scoring import relative_gain


@inlined
def enter_slot(episode: Episode) -> Record:
    """Bring the world to the slot that is played next, and return its `LOOKAHEAD`."""
    state, block = episode.state, episode.state.block
    if state.slot >= block.end_slot:
        _begin_block(episode)
    state.lane = state.slot - block.first_slot
    ahead = block.lookahead[state.lane]
    state.oracle, state.oracle_snr_db = ahead.oracle, ahead.oracle_snr_db
    return ahead


@shared
def serve(episode: Episode) -> None:
    """Work out what the serving pair gives in the rest of the block."""
    state, block = episode.state, episode.state.block
    snr = pair_snrs(episode, state.serving)
    snr_db = to_db(snr)
    rate = rate_at(state.link, snr, snr_db)
    gain = relative_gain(snr, load(block.aligned_amplitude, ALL))
    reading_db = readings_db(state.link, block.first_slot, snr)
    for lane in range(LANES):
        ahead = block.lookahead[lane]
        ahead.snr, ahead.snr_db, ahead.rate = snr[lane], snr_db[lane], rate[lane]
        ahead.gain, ahead.reading_db = gain[lane], reading_db[lane]
    block.served = state.serving


@shared
def _begin_block(episode: Episode) -> None:
    state, block = episode.state, episode.state.block
    main = episode.paths[int(block.main_path[state.lane])]
    block.earlier_identity = main.identity
    for end in range(2):
        for axis in range(3):
            block.earlier_direction[end, axis] = main.views[end].direction[axis, state.lane]

    slots = trace_paths(episode)
    block.first_slot, block.end_slot, block.served = state.slot, state.slot + slots, NO_PAIR
    pair, snr = find_oracle(episode, lane_numbers() < slots)
    store(block.oracle_snr, snr)
    snr_db = to_db(snr)
    rate = rate_at(state.link, snr, snr_db)
    for lane in range(LANES):
        ahead = block.lookahead[lane]
        ahead.oracle = int(pair[lane])
        ahead.oracle_snr_db, ahead.oracle_rate = snr_db[lane], rate[lane]
