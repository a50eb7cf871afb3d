"""A step of BeamSearch-v0 reads only what a radio knows, but for its reward."""

from thzgym.arrays import Ints
from thzgym.codebook import Beam, Shape
from thzgym.radio.qupa import PANELS
from thzgym.sim import (
    ALICE,
    ALICE_SENDS,
    BOB,
    BOB_SENDS,
    DATA,
    Episode,
    Radios,
    Record,
    compiled,
    inlined,
    is_running,
    play_slot,
    search_tests,
    terminate,
)
from thzgym.tasks.search.actions import SearchAction
from thzgym.tasks.search.memory import KEPT_TESTS, seeks_panels
from thzgym.tasks.search.reward import reward
from thzgym.tasks.search.tiles import (
    WHOLE_PANEL,
    Tile,
    beam_of,
    beside,
    parent_of,
    readings_of,
    sibling_of,
    store,
    stored,
)

PATIENCE = 4  # after this many times GB's tests, every action descends
_LEVEL_WEIGHT = 0.35

_DESCEND, _DESCEND_RIVAL = int(SearchAction.DESCEND), int(SearchAction.DESCEND_RIVAL)
_SIBLING = int(SearchAction.SIBLING)
_LEFT, _ASCEND = int(SearchAction.LEFT), int(SearchAction.ASCEND)
_PANELS = int(SearchAction.PANELS)
_STAGE_0 = int(Shape.STAGE_0)


@inlined
def step(episode: Episode, memory: Record, action: Ints) -> None:
    """Move to another beam and test it, or commit to the current one."""
    radios, state, chosen = episode.radios, episode.state, action[0]
    tests_before = state.totals.tests
    if state.turn >= PATIENCE * search_tests(radios):
        chosen = _DESCEND
    if seeks_panels(memory):
        chosen = _PANELS
    commits = chosen <= _DESCEND_RIVAL and _keep(radios, memory, chosen == _DESCEND_RIVAL)
    tile = _move(radios[memory.end], memory, chosen)
    kind, alice, bob = (
        _panel_test(radios, memory) if chosen == _PANELS else _test(radios, memory, tile)
    )
    # Data on a pair that was not just tested runs as a test, as for every other agent.
    for _ in range(2 if commits else 1):
        if not state.carried_data:
            play_slot(episode, DATA if commits else kind, alice, bob)
    if state.carried_data:
        terminate(episode)
    elif chosen == _PANELS:
        _read_panels(radios, state, memory)
    else:
        _read(radios, state, memory, tile)
    tests = state.totals.tests - tests_before
    state.reward = reward(episode, memory, tests, not is_running(episode))


@compiled
def _keep(radios: Radios, memory: Record, rival: bool) -> bool:
    """Go down a stage, or on to Bob. True if that was Bob's narrow beam."""
    tile = stored(memory.rival if rival else memory.current)
    count, gain_db = readings_of(memory, tile)
    if count:
        memory.level_db += _LEVEL_WEIGHT * (gain_db - memory.level_db)
        memory.kept_db, memory.peak_db = gain_db, max(memory.peak_db, gain_db)
    if tile[0] == radios[memory.end].stages:
        if memory.end == BOB:
            store(memory.current, tile)
            store(memory.rival, tile)
            return True
        memory.alice_cell[0], memory.alice_cell[1] = tile[1], tile[2]
        memory.end, memory.test_count, tile = BOB, 0, WHOLE_PANEL
    _go_to(radios[memory.end], memory, (tile[0] + 1, tile[1], tile[2]))
    return False


@inlined
def _go_to(radio: Record, memory: Record, tile: Tile) -> None:
    store(memory.current, tile)
    store(memory.rival, sibling_of(radio, tile))


@compiled
def _move(radio: Record, memory: Record, action: int) -> Tile:
    """Return the tile that an action tests."""
    tile = stored(memory.current)
    if action == _SIBLING:
        return sibling_of(radio, tile)
    if _LEFT <= action < _ASCEND:
        return beside(radio, tile, action - _LEFT)
    if action == _ASCEND:
        _go_to(radio, memory, parent_of(radio, tile))
    return stored(memory.current)


@inlined
def _test(radios: Radios, memory: Record, tile: Tile) -> tuple[int, Beam, Beam]:
    """Test a tile, with the searching end listening as in GB."""
    own = beam_of(radios[memory.end], memory.panels[memory.end], tile)
    if memory.end == ALICE:
        return BOB_SENDS, own, beam_of(radios[BOB], memory.panels[BOB], WHOLE_PANEL)
    alice = radios[ALICE].stages, memory.alice_cell[0], memory.alice_cell[1]
    return ALICE_SENDS, beam_of(radios[ALICE], memory.panels[ALICE], alice), own


@compiled
def _read(radios: Radios, state: Record, memory: Record, tile: Tile) -> None:
    test = memory.tests[memory.test_count % KEPT_TESTS]
    test.stage, test.column, test.row = tile
    test.gain_db = state.readings_db[0] - usual_gain_db(radios, memory, tile[0])
    memory.test_count += 1
    current = stored(memory.current)
    if tile != current:
        wins = readings_of(memory, tile)[1] > readings_of(memory, current)[1]
        store(memory.current, tile if wins else current)
        store(memory.rival, current if wins else tile)


@inlined
def usual_gain_db(radios: Radios, memory: Record, stage: int) -> float:
    """Return the usual gain of both ends' beams together, if they cover the path."""
    other_stage = 0 if memory.end == ALICE else radios[ALICE].stages
    own, other = radios[memory.end], radios[1 - memory.end]
    return float(own.stage_gain_db[stage] + other.stage_gain_db[other_stage])


@inlined
def _panel_test(radios: Radios, memory: Record) -> tuple[int, Beam, Beam]:
    """Return the beams of GB's first test or of its second."""
    everywhere = Beam(0, 0, _STAGE_0, True)
    if memory.panel_tests % 2 == 0:
        return ALICE_SENDS, everywhere, everywhere
    return BOB_SENDS, everywhere, beam_of(radios[BOB], memory.panels[BOB], WHOLE_PANEL)


@compiled
def _read_panels(radios: Radios, state: Record, memory: Record) -> None:
    """Each end takes the panel that has heard the most power. A tie goes to the earlier."""
    end = BOB if memory.panel_tests % 2 == 0 else ALICE
    power, best = memory.panel_power[end], 0
    for panel in range(PANELS):
        power[panel] += 10.0 ** (state.readings_db[panel] / 10.0)
        if power[panel] > power[best]:
            best = panel
    memory.panel_tests += 1
    memory.panel_counts[end] += 1
    if best == memory.panels[end] and memory.panel_counts[end] > 1:
        return
    memory.panels[end], memory.end, memory.test_count = best, ALICE, 0
    _go_to(radios[memory.end], memory, WHOLE_PANEL)
    if end == BOB:  # what Alice heard came from another of his panels
        memory.panel_counts[ALICE] = 0
        for panel in range(PANELS):
            memory.panel_power[ALICE, panel] = 0.0
    gain_db = state.readings_db[best] - usual_gain_db(radios, memory, 0)
    memory.level_db = memory.kept_db = memory.peak_db = gain_db
