"""BeamSearch-v0's observation comes from the task's memory alone."""

import numpy as np

from thzgym.arrays import Floats, Observation
from thzgym.radio.qupa import PANELS
from thzgym.sim import BOB, Episode, Radios, Record, compiled, inlined, mean_noise_db, to_db
from thzgym.tasks.search.actions import SIDES
from thzgym.tasks.search.features import RECENT_TESTS, STAGES_TOLD_APART, SearchFeature
from thzgym.tasks.search.memory import KEPT_TESTS, seeks_panels
from thzgym.tasks.search.play import usual_gain_db
from thzgym.tasks.search.tiles import (
    Tile,
    beside,
    covers,
    earlier_test,
    readings_of,
    sibling_of,
    size_of,
    stored,
)


@compiled
def observe(episode: Episode, memory: Record, out: Observation) -> None:
    """Write every feature."""
    for index in range(len(out)):
        out[index] = 0.0
    if seeks_panels(memory):
        SearchFeature.SEEKS_PANELS.write(out, 1)
        return
    radio, tile = episode.radios[memory.end], stored(memory.current)
    count, gain_db = readings_of(memory, tile)
    _write_progress(episode.radios, episode.state, memory, out)
    SearchFeature.READINGS.write(out, count)
    SearchFeature.OVER_LEVEL.write(out, gain_db - memory.level_db)
    SearchFeature.OVER_KEPT.write(out, gain_db - memory.kept_db)
    SearchFeature.FINE_OVER_KEPT.write(out, gain_db - memory.kept_db)
    SearchFeature.OVER_PEAK.write(out, gain_db - memory.peak_db)

    rival, sibling = stored(memory.rival), sibling_of(radio, tile)
    rival_count, rival_db = readings_of(memory, rival)
    lead_db = gain_db - rival_db if rival_count else 0.0
    SearchFeature.RIVAL_READINGS.write(out, rival_count)
    SearchFeature.OVER_RIVAL.write(out, lead_db)
    SearchFeature.FINE_OVER_RIVAL.write(out, lead_db)
    for axis in range(2):
        SearchFeature.PLACE.write(
            out, 2 * _centre(radio, tile)[axis] / radio.beams_per_axis - 1, axis
        )
        SearchFeature.SIBLING_SIDE.write(out, np.sign(sibling[1 + axis] - tile[1 + axis]), axis)
        SearchFeature.RIVAL_SIDE.write(out, np.sign(rival[1 + axis] - tile[1 + axis]), axis)
    _write_surroundings(radio, memory, gain_db, out)


@inlined
def _write_progress(radios: Radios, state: Record, memory: Record, out: Observation) -> None:
    radio, stage = radios[memory.end], memory.current[0]
    noise_db = mean_noise_db(state.link)
    SearchFeature.BOB_SEARCHES.write(out, memory.end == BOB)
    SearchFeature.TESTS.write(out, state.turn)
    SearchFeature.STAGES_LEFT.write(out, 1, min(radio.stages - stage, STAGES_TOLD_APART - 1))
    SearchFeature.JITTER.write(out, state.link.jitter_db)
    SearchFeature.HEADROOM.write(
        out, memory.level_db + usual_gain_db(radios, memory, stage) - noise_db
    )
    SearchFeature.PANEL_TESTS.write(out, memory.panel_tests)
    for end in range(2):
        lead_db = _panel_lead_db(memory.panel_power[end], memory.panels[end])
        SearchFeature.PANEL_LEADS.write(out, lead_db, end)


@inlined
def _panel_lead_db(power: Floats, best: int) -> float:
    next_best = 0.0
    for panel in range(PANELS):
        if panel != best:
            next_best = max(next_best, power[panel])
    return float(to_db(power[best] / next_best))


@compiled
def _write_surroundings(radio: Record, memory: Record, gain_db: float, out: Observation) -> None:
    """Write what this end's tests say of the cells around the current beam."""
    tile, remembered = stored(memory.current), min(memory.test_count, KEPT_TESTS)
    for side in range(len(SIDES)):
        neighbour = beside(radio, tile, side)
        SearchFeature.SIDE_IS_OPEN.write(out, neighbour != tile, side)
        for age in range(remembered):
            tested = earlier_test(memory, age)[0]
            if covers(radio, tested, neighbour) and not covers(radio, tested, tile):
                SearchFeature.SIDE_FRESHNESS.write(out, 1 / (1 + tile[0] - tested[0]), side)
                SearchFeature.SIDE_GAIN.write(out, readings_of(memory, tested)[1] - gain_db, side)
                break
    (columns, rows), (column, row) = size_of(radio, tile[0]), _centre(radio, tile)
    for age in range(min(remembered, RECENT_TESTS)):
        tested, tested_db = earlier_test(memory, age)
        tested_column, tested_row = _centre(radio, tested)
        SearchFeature.RECENT_GAIN.write(out, tested_db - gain_db, age)
        SearchFeature.RECENT_COLUMN.write(out, (tested_column - column) / columns, age)
        SearchFeature.RECENT_ROW.write(out, (tested_row - row) / rows, age)
        SearchFeature.RECENT_STAGE.write(out, tile[0] - tested[0], age)


@inlined
def _centre(radio: Record, tile: Tile) -> tuple[float, float]:
    """Return a tile's centre, in cells from the panel's lowest corner."""
    columns, rows = size_of(radio, tile[0])
    return tile[1] + columns / 2, tile[2] + rows / 2
