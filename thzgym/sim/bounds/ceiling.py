"""The ceiling is the most data that a radio could send if it knew the future.

Unlike the oracle it pays a test, which takes a share c of a slot, for each change of pair. A plan
is a chain of *runs*, each a test and then data on that pair, and dynamic programming (Viterbi)
finds the best chain:

    best[t] = the most that any run has delivered by the end of slot t
    a run tested in slot t has best[t − 1] + (1 − c) × its rate, and adds its rate in each later one

A run that falls to that can be dropped, as testing its pair anew does as well. So the one
approximation is where new runs are sought: in the 9 × 9 pairs around the oracle's.
"""

import numpy as np

from thzgym.arrays import Ints
from thzgym.errors import ThzgymError
from thzgym.jit import Kernel, Records, compiled, record
from thzgym.sim.block import enter_slot
from thzgym.sim.bounds.around import neighbour_pair
from thzgym.sim.cells import AXES, NO_PAIR, coordinate
from thzgym.sim.physics.noise import to_db
from thzgym.sim.physics.rates import rate_at, snr_to_exceed
from thzgym.sim.physics.snr import inline_pair_snr
from thzgym.sim.records import AROUND, Arrays, Episode, episode_of

MAX_SLOTS = 10_000_000  # a plan takes 56 bytes a slot
_MAX_RUNS = 1024  # far more than are ever worth keeping
_RISE = 1.5  # the most that the best rate is taken to grow from one slot to the next
_RUN = record(("pair", "i8"), ("test_slot", "i8"), ("delivered", "f8"))


def plan_ceiling(arrays: Arrays, env: int) -> Ints:
    """Return the best pair for each slot left in an env's episode, shape (slots, 4)."""
    states = arrays.states[env : env + 1].copy()
    slots = int(states[0]["end_slot"] - states[0]["slot"])
    if slots > MAX_SLOTS:
        raise ThzgymError(f"the ceiling plans at most {MAX_SLOTS:,} slots, not {slots:,}")
    own = {name: getattr(arrays, name)[env : env + 1] for name in ("keyframes", "fades", "logs")}
    own |= {"states": states, "paths": arrays.paths[env : env + 1].copy()}
    world = arrays._replace(**own, memories=np.zeros(0))  # so that one kernel serves every task
    pairs = np.zeros((slots, AXES), np.int64)
    _plan.bind(world, np.zeros(_MAX_RUNS, _RUN), np.zeros(slots, _RUN), pairs)()
    return pairs


@Kernel
def _plan(world: Arrays, runs: Records, leaders: Records, pairs: Ints) -> None:
    """Find each slot's leading run, and then follow the leaders back from the last."""
    episode, state, count = episode_of(world, 0), world.states[0], 0
    if state.serving != NO_PAIR:  # it needs no test
        runs[0].pair, runs[0].test_slot, count = state.serving, -1, 1
    for slot in range(len(pairs)):
        enter_slot(episode)
        state.slot += 1
        best = leaders[slot - 1].delivered if slot else 0.0
        count = _extend_runs(episode, runs, count, best)
        if world.radio[0].test_share < 1:
            count = _start_runs(
                episode, runs, count, slot, best, _rest_of_slot(episode, runs[:count], best)
            )
        elif slot:  # a test fills its slot, so its pair is chosen where the data begins
            before = leaders[slot - 2].delivered if slot > 1 else 0.0
            count = _start_runs(episode, runs, count, slot - 1, before, (1.0, best - before))
        leader = leaders[slot]
        leader.pair, leader.test_slot, leader.delivered = state.oracle, slot, best
        for index in range(count):
            if runs[index].delivered > leader.delivered:
                leaders[slot] = runs[index]

    slot = len(pairs) - 1
    while slot >= 0:
        run = leaders[slot]
        while slot >= max(run.test_slot, 0):
            for axis in range(AXES):
                pairs[slot, axis] = coordinate(run.pair, axis)
            slot -= 1


@compiled
def _extend_runs(episode: Episode, runs: Records, count: int, best: float) -> int:
    """Add this slot's data to each run, and keep those that are ahead of a new test."""
    kept = 0
    for index in range(count):
        snr = inline_pair_snr(episode, runs[index].pair)
        rate = rate_at(episode.state.link, snr, to_db(snr))
        runs[index].delivered += rate
        if runs[index].delivered > best + (1 - episode.radio.test_share) * rate:
            runs[kept] = runs[index]
            kept += 1
    return kept


@compiled
def _rest_of_slot(episode: Episode, runs: Records, best: float) -> tuple[float, float]:
    """Return what a short test leaves of this slot, and the least that its pair must deliver in it.

    That is as much as lets a further slot, at more than the oracle's rate now, put it ahead.
    """
    share, state = episode.radio.test_share, episode.state
    rate = state.block.lookahead[state.lane].oracle_rate
    lead = (1 - share) * rate  # what the oracle's pair would bring if it were tested now
    for index in range(len(runs)):
        lead = max(lead, runs[index].delivered - best)
    return 1 - share, max(lead - share * _RISE * rate, 0.0)


@compiled
def _start_runs(
    episode: Episode,
    runs: Records,
    count: int,
    test_slot: int,
    before: float,
    data: tuple[float, float],
) -> int:
    """Add the pairs that are worth a test in `test_slot`, up to which the best was `before`.

    `data` is the share of this slot that they would get, and what they must deliver in it.
    """
    state, (share, least) = episode.state, data
    least_snr, oracle, old = snr_to_exceed(state.link, least / share), state.oracle, count
    if state.block.oracle_snr[state.lane] < least_snr:
        return count
    for cell in range(AROUND * AROUND):
        pair = neighbour_pair(episode.radios, oracle, cell // AROUND, cell % AROUND)
        snr = inline_pair_snr(episode, pair)
        is_new = snr > least_snr and count < len(runs)
        for index in range(old if is_new else 0):
            is_new &= runs[index].pair != pair
        if is_new:
            run = runs[count]
            run.pair, run.test_slot = pair, test_slot
            run.delivered = before + share * rate_at(state.link, snr, to_db(snr))
            count += 1
    return count
