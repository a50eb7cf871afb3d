"""In BeamTest-v0, actions name the beams and observations are the raw readings."""

from collections.abc import Iterator

from thzgym.arrays import Ints, Observation
from thzgym.codebook import Beam, BeamGrid, shape_count
from thzgym.radio.qupa import PANELS
from thzgym.sim import (
    ALICE,
    AXES,
    BOB,
    NO_PAIR,
    READING_CEILING_DB,
    READING_FLOOR_DB,
    ActionField,
    Encoding,
    Episode,
    Features,
    Record,
    Task,
    coordinate,
    inlined,
    play_slot,
)


def _beam_fields(prefix: str, owner: str, end: int) -> Iterator[ActionField]:
    for name, meaning, count in (
        ("shape", f"Which of the beams that cover {owner} cell: a `Shape`", _shapes),
        ("column", f"{owner} column", lambda grid: grid.columns),
        ("row", f"{owner} row", lambda grid: grid.beams_per_axis),
        ("all", f"1 for that beam on all of {owner} panels", lambda grid: 2),
    ):
        yield ActionField(f"{prefix}_{name}", meaning, count, end)


def _shapes(grid: BeamGrid) -> int:
    return shape_count(grid.stages)


_KIND = ActionField("kind", "0 data, 1 a test that Alice sends, 2 one that Bob sends", lambda _: 3)
_FIELDS = (_KIND, *_beam_fields("a", "Alice's", ALICE), *_beam_fields("b", "Bob's", BOB))
_ALICE_FIELDS, _BOB_FIELDS = (i for i, one in enumerate(_FIELDS) if one.name.endswith("_shape"))


class BeamTestFeature(Features):
    """These are the parts of BeamTest-v0's observation."""

    READINGS_DB = (
        0,
        "The slot's reading, or one for each panel of a receiver that uses all. Data slots give "
        f"one too. The floor, and any unused place, is {READING_FLOOR_DB:g}",
        Encoding("dB", size=PANELS),
    )
    SERVING = (
        4,
        "The serving pair: Alice's column and row, then Bob's; -1 while there is none",
        Encoding("cells", size=AXES),
    )
    CARRIED_DATA = 8, "1 if the slot carried data"


def _bounds(grid: BeamGrid) -> tuple[list[float], list[float]]:
    last_cell = [grid.columns - 1, grid.beams_per_axis - 1]
    return (
        [*[READING_FLOOR_DB] * PANELS, *[-1] * AXES, 0],
        [*[READING_CEILING_DB] * PANELS, *last_cell * 2, 1],
    )


@inlined
def _step(episode: Episode, memory: Record, action: Ints) -> None:
    play_slot(episode, action[0], _beam(action, _ALICE_FIELDS), _beam(action, _BOB_FIELDS))


@inlined
def _beam(action: Ints, first: int) -> Beam:
    shape, column, row = action[first], action[first + 1], action[first + 2]
    return Beam(column, row, shape, action[first + 3] != 0)


@inlined
def _observe(episode: Episode, memory: Record, out: Observation) -> None:
    state = episode.state
    for receiver in range(PANELS):
        BeamTestFeature.READINGS_DB.write(out, state.readings_db[receiver], receiver)
    for axis in range(AXES):
        cell = -1 if state.serving == NO_PAIR else coordinate(state.serving, axis)
        BeamTestFeature.SERVING.write(out, cell, axis)
    BeamTestFeature.CARRIED_DATA.write(out, state.carried_data)


BEAM_TEST = Task(
    env_id="thzgym/BeamTest-v0",
    summary="Full control: a step is a slot, on any two beams",
    actions=_FIELDS,
    features=BeamTestFeature,
    bounds=_bounds,
    step=_step,
    observe=_observe,
    unlike_ends=True,
    joins_readings=False,
)
