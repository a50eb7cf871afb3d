"""A search pays a price for each test, and the loss of the pair that it ends on."""

from thzgym.sim import (
    ALICE,
    BOB,
    Episode,
    Radios,
    Record,
    compiled,
    coordinate,
    inlined,
    pair_snr,
    to_db,
    with_coordinate,
)
from thzgym.tasks.search.memory import seeks_panels
from thzgym.tasks.search.tiles import WHOLE_PANEL, Tile, size_of, stored

REWARDS = ("shaped", "final")
_SHAPED = REWARDS.index("shaped")


@compiled
def reward(episode: Episode, memory: Record, tests: int, ended: bool) -> float:
    """Return a step's reward in dB. An episode's charges for loss add up to its final loss."""
    state, charged_db = episode.state, memory.charged_db
    if ended:
        loss_db = state.totals.first_loss_db if state.carried_data else memory.max_loss_db
        memory.charged_db = min(loss_db, memory.max_loss_db)
    elif episode.radio.reward == _SHAPED:
        memory.charged_db = _out_of_reach_db(episode, memory) + _deposit_db(episode.radios, memory)
    return float(charged_db - memory.charged_db - memory.test_price_db * tests)


@inlined
def _out_of_reach_db(episode: Episode, memory: Record) -> float:
    """Return the loss that is certain unless the search turns back or aside."""
    if seeks_panels(memory):
        return 0.0
    in_reach = max(
        _best_snr_under(episode, memory, stored(memory.current)),
        _best_snr_under(episode, memory, stored(memory.rival)),
    )
    return float(min(max(episode.state.oracle_snr_db - to_db(in_reach), 0.0), memory.max_loss_db))


@inlined
def _deposit_db(radios: Radios, memory: Record) -> float:
    """Return a deposit that is repaid stage by stage, or a discounting agent never descends."""
    descents = memory.end * radios[ALICE].stages + memory.current[0]
    return float(
        memory.max_loss_db * (1 - descents / (radios[ALICE].stages + radios[BOB].stages + 1))
    )


@compiled
def _best_snr_under(episode: Episode, memory: Record, tile: Tile) -> float:
    """Return the SNR of the pair nearest to the oracle's that lies under a tile."""
    radios, state = episode.radios, episode.state
    alice, bob = tile, WHOLE_PANEL
    if memory.end == BOB:
        alice, bob = (radios[ALICE].stages, memory.alice_cell[0], memory.alice_cell[1]), tile
    pair = _moved_into(radios[ALICE], state.oracle, ALICE, memory.panels[ALICE], alice)
    pair = _moved_into(radios[BOB], pair, BOB, memory.panels[BOB], bob)
    return pair_snr(episode, pair)


@inlined
def _moved_into(radio: Record, pair: int, end: int, panel: int, tile: Tile) -> int:
    columns, rows = size_of(radio, tile[0])
    first_column = panel * radio.beams_per_axis + tile[1]
    column = min(max(coordinate(pair, 2 * end), first_column), first_column + columns - 1)
    row = min(max(coordinate(pair, 2 * end + 1), tile[2]), tile[2] + rows - 1)
    return with_coordinate(with_coordinate(pair, 2 * end, column), 2 * end + 1, row)
