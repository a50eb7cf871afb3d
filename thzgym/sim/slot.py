"""Every task plays its slots through this one implementation."""

from thzgym.codebook import Beam
from thzgym.jit import Kernel, Record, inlined
from thzgym.radio.qupa import PANELS
from thzgym.scenario.model import MAX_TESTS_PER_SLOT
from thzgym.sim.block import enter_slot, serve
from thzgym.sim.cells import NO_PAIR, is_single_narrow, make_pair
from thzgym.sim.physics.noise import READING_FLOOR_DB, reading_db, to_db
from thzgym.sim.physics.snr import heard_snr, measure_beams, pair_snr
from thzgym.sim.records import (
    ALICE,
    BOB,
    BOB_SENDS,
    DATA,
    REMEMBERED_TESTS,
    RUNNING,
    TERMINATED,
    TRUNCATED,
    Arrays,
    Episode,
    episode_of,
)
from thzgym.sim.scoring import score_slot, score_turn
from thzgym.sim.truth import take_snapshot

_SLIVER = 1e-9  # of a slot, which is all that rounding leaves


@inlined
def begin_episode(episode: Episode) -> None:
    """Take in the world at time 0 for a reset to report, without playing a slot."""
    enter_slot(episode)
    _clear_readings(episode.state)
    episode.state.phase, episode.state.snr_db = RUNNING, to_db(0.0)


@inlined
def play_slot(episode: Episode, kind: int, alice: Beam, bob: Beam) -> None:
    """Play one turn, and leave its readings in `episode.state`. For compiled code.

    Data fills the rest of the slot. A test takes `test_s`, which by default is a whole slot too.
    A step may call this many times. Once the episode has ended, further calls do nothing.

    Args:
        episode: The episode that the task's step was given.
        kind: `DATA`, `ALICE_SENDS` or `BOB_SENDS`. Data on an untested pair runs as a test.
        alice: Alice's beam, with all four fields given. It must lie on the grid: nothing checks it.
        bob: Bob's beam, likewise.
    """
    state = episode.state
    if not (is_running(episode) or state.owes_slot):
        return
    state.began_slot = state.turn == 0 or state.slot != state.block.first_slot + state.lane
    ahead = enter_slot(episode)
    pair = _choose(state, kind, alice, bob)
    if state.serving != state.block.served:
        serve(episode)

    _clear_readings(state)
    is_short = not state.carried_data and episode.radio.test_share < 1
    if pair == NO_PAIR or pair != state.serving or is_short:
        measure_beams(episode)
    else:
        state.snr, state.snr_db, state.readings_db[0] = ahead.snr, ahead.snr_db, ahead.reading_db
    share = 1 - state.used if state.carried_data else episode.radio.test_share
    score_turn(episode, ahead, share)
    if len(episode.log):
        take_snapshot(state, episode.paths, episode.log[state.turn % len(episode.log)])
    state.turn, state.owes_slot = state.turn + 1, False
    ends_slot, state.used = spend(state.used, share)
    if ends_slot:
        score_slot(episode, ahead)
        state.slot += 1
    if state.ends_at_link and state.carried_data:
        state.phase = TERMINATED
    elif state.slot >= state.end_slot:
        state.phase = TRUNCATED


@inlined
def mute(episode: Episode) -> None:
    """Have nothing sent in the latest turn, a test, so that `hear` gives noise alone."""
    episode.state.snr, episode.state.snr_db = 0.0, to_db(0.0)


@inlined
def hear(episode: Episode, end: int, place: int, panel: int) -> float:
    """Return one end's own reading of the latest turn, in dB. For compiled code.

    The channel is reciprocal, so both ends can read any turn. The noise depends on the end and
    the time alone, and not on what either end does.

    Args:
        episode: The episode that the task's step was given.
        end: 0 for Alice and 1 for Bob.
        place: The number of tests that came before that turn in its slot.
        panel: The panel to read if this end's beam is on all of them, and otherwise −1.
    """
    state, block = episode.state, episode.state.block
    snr, on_all = state.snr, state.tested_all_panels
    if snr > 0 and not state.carried_data and (on_all[ALICE] or on_all[BOB]):
        snr = heard_snr(episode, end, panel)
    turn = (1 + end) * (MAX_TESTS_PER_SLOT + 1) + place  # past those of `measure_beams`
    return reading_db(state.link, block.first_slot + state.lane, turn, max(panel, 0), snr)


@inlined
def spend(used: float, share: float) -> tuple[bool, float]:
    """Return whether a turn of this share ends a slot, and how much of one is used after it."""
    used += share
    return (False, used) if used < 1 - _SLIVER else (True, max(used - 1, 0.0))


@inlined
def is_running(episode: Episode) -> bool:
    """Return whether more slots can be played. For compiled code.

    Args:
        episode: The episode that the task's step was given.
    """
    return bool(episode.state.phase == RUNNING)


@inlined
def terminate(episode: Episode) -> None:
    """End the episode, so that this step returns `terminated`. For compiled code.

    Args:
        episode: The episode that the task's step was given.
    """
    episode.state.phase, episode.state.owes_slot = TERMINATED, False


@inlined
def _choose(state: Record, kind: int, alice: Beam, bob: Beam) -> int:
    """Decide between data and a test, and return the slot's pair if both its beams are narrow."""
    cells = make_pair(alice.column, alice.row, bob.column, bob.row)
    pair = cells if is_single_narrow(alice) and is_single_narrow(bob) else NO_PAIR
    if state.plays_oracle:
        kind, pair, state.serving = DATA, state.oracle, state.oracle
    state.carried_data = kind == DATA and _may_serve(state, pair)
    if state.carried_data:
        state.serving, state.tested, state.recent_test_count = pair, NO_PAIR, 0
    else:
        state.tested, state.bob_sent = cells, kind == BOB_SENDS
        state.tested_shapes[ALICE], state.tested_all_panels[ALICE] = alice.shape, alice.all_panels
        state.tested_shapes[BOB], state.tested_all_panels[BOB] = bob.shape, bob.all_panels
        state.recent_tests[state.recent_test_count % REMEMBERED_TESTS] = pair
        state.recent_test_count += 1
    return pair


@inlined
def _clear_readings(state: Record) -> None:
    for receiver in range(PANELS):
        state.readings_db[receiver] = READING_FLOOR_DB


@inlined
def _may_serve(state: Record, pair: int) -> bool:
    """Allow data only on the serving pair or one just tested, or an agent could scan for free."""
    if pair == NO_PAIR:
        return False
    if pair == state.serving:
        return True
    for index in range(min(state.recent_test_count, REMEMBERED_TESTS)):
        if state.recent_tests[index] == pair:
            return True
    return False


@Kernel
def use_readings(arrays: Arrays) -> None:
    """Name the shared functions that read beams. This is only ever compiled, and never run."""
    episode = episode_of(arrays, 0)
    serve(episode)
    measure_beams(episode)
    pair_snr(episode, episode.state.serving)
