"""The one implementation of a slot, under every task."""

from thzgym.arrays import Floats
from thzgym.codebook import Beam, Shape
from thzgym.radio.qupa import PANELS
from thzgym.sim.compiler import compiled, inlined, spliced
from thzgym.sim.gains import beam_gain, in_channel, pair_snr, power
from thzgym.sim.noise import READING_FLOOR_DB, reading_db, to_db
from thzgym.sim.oracle import find_oracle
from thzgym.sim.pairs import NO_PAIR, make_pair
from thzgym.sim.paths import trace_paths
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
    Beams,
    Episode,
    Record,
    Surroundings,
)
from thzgym.sim.scoring import score_slot

_NARROW = int(Shape.NARROW)


@compiled
def take_in_worlds(arrays: Arrays, start: int, stop: int) -> None:
    """The half of a slot that no action changes: the paths and the oracle.

    Each part runs over several envs in turn, so that the processor overlaps their arithmetic.
    """
    radio, beams = arrays.radio[0], Beams(arrays.weights, arrays.shortlists)
    for env in range(start, stop):
        trace_paths(radio, arrays.states[env], surroundings_of(arrays, env))
    for env in range(start, stop):
        find_oracle(radio, beams, arrays.states[env])
        arrays.states[env].world_is_ready = True


@inlined
def surroundings_of(arrays: Arrays, env: int) -> Surroundings:
    return Surroundings(arrays.keyframes[env], arrays.fades[env], arrays.rays)


@inlined
def begin_episode(state: Record) -> None:
    """What a reset reports, after `take_in_worlds`. No slot is played."""
    _clear_readings(state)
    state.phase = RUNNING
    state.snr_db, state.oracle_snr_db = to_db(0.0), to_db(state.oracle_snr)


@spliced
def play_slot(episode: Episode, kind: int, alice: Beam, bob: Beam) -> None:
    """Play one slot, and leave its readings in `episode.state`. For compiled code.

    A step may call this many times. Once the episode has ended, further calls do nothing.

    Args:
        episode: The episode that the task's step was given.
        kind: `DATA`, `ALICE_SENDS` or `BOB_SENDS`. Data on an untested pair runs as a test.
        alice: Alice's beam, with all four fields given. It must lie on the grid: nothing checks it.
        bob: Bob's beam, likewise.
    """
    radio, state = episode.radio, episode.state
    if not state.world_is_ready:  # `take_in_worlds` prepares only a step's first slot
        if not is_running(episode):
            return
        trace_paths(radio, state, episode.surroundings)
        find_oracle(radio, episode.beams, state)
    _play(radio, episode.beams.weights, state, (kind, alice, bob))
    if len(episode.log):
        episode.log[(state.slot - 1) % len(episode.log)] = state


@inlined
def is_running(episode: Episode) -> bool:
    """Whether more slots can be played. For compiled code.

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
    episode.state.phase, episode.state.world_is_ready = TERMINATED, False


@compiled
def _play(radio: Record, weights: Floats, state: Record, action: tuple[int, Beam, Beam]) -> None:
    """The half of a slot that the action decides."""
    _clear_readings(state)
    kind, alice, bob = action
    cells = make_pair(alice.column, alice.row, bob.column, bob.row)
    pair = cells if _is_single_narrow(alice) and _is_single_narrow(bob) else NO_PAIR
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

    if state.serving != NO_PAIR:
        state.serving_snr = pair_snr(radio, weights, state, state.serving)
    if pair == NO_PAIR:
        _measure_any(radio, weights, state, action)
    else:
        is_serving = pair == state.serving
        state.snr = state.serving_snr if is_serving else pair_snr(radio, weights, state, pair)
        state.readings_db[0] = reading_db(state.link, state.slot, 0, state.snr)

    state.snr_db, state.oracle_snr_db = to_db(state.snr), to_db(state.oracle_snr)
    score_slot(radio, state)
    state.slot += 1
    state.world_is_ready = False
    if state.ends_at_link and state.carried_data:
        state.phase = TERMINATED
    elif state.slot >= state.end_slot:
        state.phase = TRUNCATED


@inlined
def _clear_readings(state: Record) -> None:
    for receiver in range(PANELS):
        state.readings_db[receiver] = READING_FLOOR_DB


@inlined
def _is_single_narrow(beam: Beam) -> bool:
    return beam.shape == _NARROW and not beam.all_panels


@inlined
def _may_serve(state: Record, pair: int) -> bool:
    """Changing beams costs a test; otherwise an agent could scan for free while sending data."""
    if pair == NO_PAIR:
        return False
    found = pair == state.serving
    for index in range(min(state.recent_test_count, REMEMBERED_TESTS)):
        found |= state.recent_tests[index] == pair
    return bool(found)


@compiled
def _measure_any(
    radio: Record, weights: Floats, state: Record, action: tuple[int, Beam, Beam]
) -> None:
    """A test with a wide beam or with all panels."""
    kind, alice, bob = action
    sender, listener = (bob, alice) if kind == BOB_SENDS else (alice, bob)
    sending_end = BOB if kind == BOB_SENDS else ALICE
    state.snr = 0.0
    for receiver in range(PANELS if listener.all_panels else 1):
        amplitude = 0j
        for index in range(state.path_count):
            path = state.paths[index]
            gain = 1 + 0j
            for role in range(2):  # the listener first: its panel often cannot see the path
                if gain != 0:
                    end = sending_end if role else 1 - sending_end
                    beam, panel = (sender, -1) if role else (listener, receiver)
                    own = beam_gain(radio, weights, state.scratch, path.views[end], beam, panel)
                    gain *= in_channel(end, own)
            amplitude += path.gain * gain
        snr = power(amplitude)
        state.snr = max(state.snr, snr)
        state.readings_db[receiver] = reading_db(state.link, state.slot, receiver, snr)
