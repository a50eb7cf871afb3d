"""The named fields over which the compiled slot works."""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from thzgym.arrays import Floats, Ints, Observation
from thzgym.codebook import Shape
from thzgym.radio.qupa import PANELS
from thzgym.scenario.radio import MAX_BEAMS_PER_AXIS, MAX_ELEMENTS_PER_AXIS, MAX_RATE_STEPS
from thzgym.scenario.traced import MAX_PATHS

Record: TypeAlias = Any
Records: TypeAlias = NDArray[Any]

ALICE, BOB = 0, 1
DATA, ALICE_SENDS, BOB_SENDS = 0, 1, 2  # the kinds of slot
# The phases of an episode. It has stalled if a step neither played a slot nor terminated it.
TRUNCATED, FRESH, RUNNING, TERMINATED, STALLED = range(5)
MISALIGNMENT, SEAM, BLOCKAGE, COVERAGE = range(4)  # the causes of an outage
REWARDS = ("rate", "regret", "relative-regret")
RATE, REGRET, RELATIVE_REGRET = range(len(REWARDS))
REMEMBERED_TESTS = 16
FACTOR_SEGMENTS_PER_LOBE = 32
AROUND = 9  # a cell and its neighbours


def record(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """A structured type whose fields read as attributes, with or without compilation.

    Args:
        *fields: Each is (name, type) or (name, type, shape), as NumPy's `dtype` takes them.
            Numba takes no array of booleans here: use "u1".
    """
    return np.dtype((np.record, np.dtype(list(fields), align=True)))


@functools.cache
def plain(layout: np.dtype[Any]) -> np.dtype[Any]:
    """A `record` whose fields go by name only, which Python reads and writes many times faster."""
    if layout.subdtype:
        return np.dtype((plain(layout.subdtype[0]), layout.subdtype[1]))
    if not layout.names:
        return layout
    return np.dtype([(name, plain(layout[name])) for name in layout.names], align=True)


RADIO = record(
    ("beams_per_axis", "i8"),
    ("panel_bits", "i8"),  # log2(beams_per_axis)
    ("stages", "i8"),
    ("elements", "i8", 2),  # horizontal, vertical
    ("ideal_elements", "?"),
    ("real_angles", "?"),  # the layout is "uniform-real"
    ("virtual_angles", "?"),  # the layout is "uniform-virtual"
    ("tabled_narrow", "?"),  # as in `Codebook`
    ("reward", "i1"),  # an index into the task's `rewards`
    ("slot_s", "f8"),
    ("first_imaginary", "i8"),  # as in `Codebook`
    ("least_step", "f8"),  # the least distance between neighbours in axis_value
    ("sidelobe", "f8", 2),  # the array factor's largest magnitude beyond its main lobe
    ("cell_loss_db", "f8", 2),  # the loss one cell off a beam's centre
    ("factor_segments_per_unit", "f8", 2),
    ("tile", "i8", (len(Shape), 2)),  # as in `Codebook`
    ("first_index", "i8", len(Shape)),
    ("stage_gain_db", "f8", len(Shape)),  # a stage's mean gain within a beam's own cells
    ("axis_value", "f8", MAX_BEAMS_PER_AXIS),  # `BeamGrid.axis_value` of each column or row
    ("row_scale", "f8", MAX_BEAMS_PER_AXIS),  # `BeamGrid.row_scale` of each row
    # Cubic pieces of the array factor of each axis, lowest power first.
    ("factor", "f8", (2, MAX_ELEMENTS_PER_AXIS * FACTOR_SEGMENTS_PER_LOBE + 1, 4)),
)

KEYFRAME = record(("time_s", "f8"), ("position_m", "f8", 3), ("attitude_xyzw", "f8", 4))
FADE_KEYFRAME = record(("time_s", "f8"), ("fade_db", "f8"))

# A node between two keyframes.
NODE = record(
    ("start_s", "f8"),
    ("end_s", "f8"),
    ("start_position_m", "f8", 3),
    ("velocity_m_per_s", "f8", 3),
    ("position_m", "f8", 3),
    ("body_axes", "f8", (3, 3)),  # rows: forward, left and up, in world axes
    ("half_turn_rad_per_s", "f8"),
    ("start_attitude", "f8", 4),
    ("turn_toward", "f8", 4),  # the unit quaternion at right angles to start_attitude
    ("attitude_xyzw", "f8", 4),
    ("keyframe", "i8"),
    ("last_keyframe", "i8"),
)

# A path as one end sees it.
VIEW = record(
    ("horizontal", "f8", PANELS),  # direction cosine on each panel
    ("vertical", "f8"),
    ("panel_gain", "f8", PANELS),  # amplitude of the element pattern and of squint
    ("element_gain", "f8"),  # of the facing panel alone, without squint; 1 for ideal elements
    ("panel", "i8"),  # the one that faces the path
    ("best_column", "i8"),  # the oracle's last answer for this path alone
    ("best_row", "i8"),
)

PATH = record(
    ("gain", "c16"),  # |gain|² is the SNR with both beams exactly on the path
    ("views", VIEW, 2),
    ("scatterer_position_m", "f8", 3),
    ("scatterer_gain", "c16"),
)

LINK = record(
    ("amplitude_at_1_m", "f8"),  # √SNR, aligned and without absorption
    ("absorption_per_m", "f8"),  # of amplitude, in nepers
    ("wavenumber_per_m", "f8"),
    ("squint", "f8"),  # bandwidth ÷ (2 · carrier), or 0 when squint is off
    ("noise_deviation", "f8"),  # of each part of a reading's complex amplitude
    ("jitter_db", "f8"),
    ("noise_key", "u8"),
    ("bandwidth_ghz", "f8"),
    ("rate_steps", "i8"),  # 0 for Shannon's formula
    ("step_snr", "f8", MAX_RATE_STEPS),
    ("step_rate", "f8", MAX_RATE_STEPS),
)

# An episode's place in a ray trace.
TRACE = record(
    ("start_s", "f8"),  # on the trace's clock
    ("pace", "f8"),
    ("per_free_space_m", "f8"),
    ("first_ray", "i8"),  # of this trace, in `Arrays.rays`
    ("ray", "i8"),  # the first of the current interval, counted from `first_ray`
    ("last_ray", "i8"),  # the first of the episode's last interval
    ("main_identity", "i8"),
    ("deaths", "i8"),
)

TOTALS = record(
    ("delivered", "f8"),  # sums of rates, in bit/s/Hz
    ("oracle_delivered", "f8"),
    ("tests", "i8"),
    ("linked_slots", "i8"),
    ("first_loss_db", "f8"),  # of the first pair to serve, against the oracle's
    ("gain_sum", "f8"),
    ("worst_gain", "f8"),
    ("in_outage", "?"),
    ("outage_slots", "i8"),
    ("outages", "i8", 4),  # by cause
)

# One episode. Pairs of narrow beams are packed into one integer; see `pairs`.
STATE = record(
    ("phase", "i8"),
    ("slot", "i8"),  # the number of slots played
    ("end_slot", "i8"),
    ("plays_oracle", "?"),
    ("ends_at_link", "?"),  # the first slot of data terminates the episode
    ("carried_data", "?"),
    ("world_is_ready", "?"),  # the paths and the oracle are those of the slot to be played
    ("is_traced", "?"),
    ("is_blocked", "?"),  # an outage that starts now is put down to blockage
    ("path_count", "i8"),
    ("main_path", "i8"),  # the line of sight; in a ray trace, the strongest path
    ("serving", "i8"),
    ("tested", "i8"),  # the cells that the latest slot's test named
    ("oracle", "i8"),
    ("recent_test_count", "i8"),  # tests since the last data slot
    ("aligned_amplitude", "f8"),  # √SNR of the main path, unfaded and with both beams exactly on it
    ("snr", "f8"),  # of the latest slot's beams; of the strongest panel if several listened
    ("serving_snr", "f8"),
    ("oracle_snr", "f8"),
    ("snr_db", "f8"),
    ("oracle_snr_db", "f8"),
    ("reward", "f8"),  # of the current step
    ("readings_db", "f4", PANELS),
    ("fade_db", "f8"),
    ("fade_keyframe", "i8"),
    ("last_fade_keyframe", "i8"),
    ("totals", TOTALS),
    ("nodes", NODE, 2),
    ("earlier_direction", "f8", (2, 3)),  # of the main path, one slot before
    ("recent_tests", "i8", REMEMBERED_TESTS),  # the pairs of the latest tests, oldest overwritten
    ("tested_all_panels", "u1", 2),
    ("bob_sent", "?"),
    ("tested_shapes", "i8", 2),  # NumPy aligns a nested record only after a field of 8 bytes
    ("link", LINK),
    ("paths", PATH, MAX_PATHS),
    ("trace", TRACE),
    ("scratch", "f8", MAX_ELEMENTS_PER_AXIS),
    ("around_gains", "c16", (2, AROUND)),  # this and the next are the oracle's scratch
    ("around_sums", "c16", (AROUND, AROUND)),
)

# What a step returns beside the observation. The SNRs and carried_data are of its last slot.
OUTCOME = record(
    ("reward", "f8"),
    ("truncated", "?"),
    ("carried_data", "?"),
    ("terminated", "?"),
    ("slots", "i4"),
    ("snr_db", "f8"),
    ("oracle_snr_db", "f8"),
)


class Beams(NamedTuple):
    """The tables of a `Codebook`."""

    weights: Floats  # `wide_weights`
    shortlists: Records


class Surroundings(NamedTuple):
    """What one env's paths are made from."""

    keyframes: Records
    fades: Records
    rays: Records


class Episode(NamedTuple):
    """One env's episode, as a task's functions get it.

    Attributes:
        radio: The constants of the arrays, among them `beams_per_axis`, `stages` and `slot_s`.
        beams: The codebook's tables.
        state: The episode so far. A radio knows `slot` (the number played), `readings_db` (4,),
            `carried_data` and `serving`; most other fields are the truth. `reward` is the sum over
            the current step's slots, which a task may replace.
        surroundings: The keyframes of both nodes' motion and of blockage, and any traced rays.
        log: A ring of the state after each slot. It is empty unless someone wants the slots.
    """

    radio: Record
    beams: Beams
    state: Record
    surroundings: Surroundings
    log: Records


class Arrays(NamedTuple):
    """Everything that a step reads and writes. All but the first four have a row for each env."""

    radio: Records  # one RADIO
    weights: Floats  # this and the next as in `Beams`
    shortlists: Records
    rays: Records  # of every ray trace in use
    states: Records
    memories: Records  # the task's own
    keyframes: Records  # Alice's, then Bob's, then padding
    fades: Records
    logs: Records
    actions: Ints
    observations: Observation
    outcomes: Records
