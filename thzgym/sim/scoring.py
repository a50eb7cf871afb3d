"""The simulator keeps an episode's scores itself, so that no agent reports its own."""

from dataclasses import dataclass
from typing import Self, TypeAlias

from thzgym.jit import Record, inlined, shared
from thzgym.jit.lanes import Lanes, maximum, sqrt
from thzgym.radio.qupa import EDGE_COSINE
from thzgym.sim.cells import NO_PAIR, column_in_panel, coordinate, has_panel, panel_of, wrap_panel
from thzgym.sim.physics.views import body_direction, facing_panel, horizontal_of, vertical_of
from thzgym.sim.records import (
    BLOCKAGE,
    COVERAGE,
    LOWEST_SNR_DB,
    MISALIGNMENT,
    RATE,
    REGRET,
    SEAM,
    SNR_BINS,
    TOTALS,
    Episode,
)

OUTAGE_GAIN = 0.2
RECOVERY_GAIN = 0.25
MAX_LOSS_DB = 60.0  # a pair on the wrong panel has no gain at all
LOST_SLOT_COST = 0.1  # keeps a return near 1, which a critic learns without normalisation
LEAST_RATE = 1.0  # in bit/s/Hz; a slot in which even the oracle gets less counts for less

SnrCounts: TypeAlias = tuple[tuple[int, int], ...]  # (SNR in dB, slots)


@inlined
def relative_gain(snr: Lanes, aligned_amplitude: Lanes) -> Lanes:
    """Return an amplitude relative to the main path's, unfaded and perfectly aligned."""
    return sqrt(snr) / maximum(aligned_amplitude, 1e-300)


@inlined
def score_turn(episode: Episode, ahead: Record, share: float) -> None:
    """Add a turn that takes this share of a slot to the step's reward, and to the totals."""
    state, totals = episode.state, episode.state.totals
    rate = ahead.rate if state.carried_data else 0.0
    state.reward += share * _reward(episode.radio.reward, rate, ahead.oracle_rate)
    totals.delivered += share * rate
    totals.tests += int(not state.carried_data)
    if state.carried_data and totals.linked_slots == 0:
        totals.first_link_slots = state.slot + state.used
        totals.first_loss_db = min(max(state.oracle_snr_db - state.snr_db, 0.0), MAX_LOSS_DB)


@inlined
def score_slot(episode: Episode, ahead: Record) -> None:
    """Add a slot that has ended to the totals, by the pair that serves at its end."""
    state, totals = episode.state, episode.state.totals
    totals.oracle_delivered += ahead.oracle_rate
    if state.serving == NO_PAIR:
        return
    gain = ahead.gain
    totals.linked_slots += 1
    totals.served_slots += int(ahead.snr_db >= state.link.outage_snr_db)
    state.snr_counts[int(min(max(ahead.snr_db - LOWEST_SNR_DB, 0.0), SNR_BINS - 1.0))] += 1
    totals.gain_sum += gain
    totals.worst_gain = min(totals.worst_gain, gain)
    if totals.in_outage:
        totals.in_outage = gain <= RECOVERY_GAIN
    elif gain < OUTAGE_GAIN:
        totals.in_outage = True
        totals.outages[_outage_cause(episode)] += 1
    totals.outage_slots += int(totals.in_outage)


@inlined
def _reward(kind: int, rate: float, oracle_rate: float) -> float:
    if kind == RATE:
        return rate
    if kind == REGRET:
        return rate - oracle_rate
    return LOST_SLOT_COST * (rate - oracle_rate) / max(oracle_rate, LEAST_RATE)


@shared
def _outage_cause(episode: Episode) -> int:
    state, lane = episode.state, episode.state.lane
    is_blocked = state.block.is_blocked[lane] != 0
    if state.is_traced and is_blocked:  # wherever the paths that are left may lie
        return BLOCKAGE
    cause = MISALIGNMENT
    for end in range(2):
        view = episode.paths[int(state.block.main_path[lane])].views[end]
        facing = int(facing_panel(body_direction(view, lane)))
        if abs(vertical_of(view, lane)) > EDGE_COSINE or not has_panel(episode.radios[end], facing):
            return COVERAGE
        if _is_just_over_seam(episode.radios[end], view, coordinate(state.serving, 2 * end), lane):
            cause = SEAM
    return BLOCKAGE if is_blocked else cause


@inlined
def _is_just_over_seam(radio: Record, view: Record, column: int, lane: int) -> bool:
    """Say whether a beam is at its panel's edge, and the path on the next panel's near half."""
    n = radio.beams_per_axis
    in_panel = column_in_panel(radio, column)
    side = 1 if in_panel >= n // 2 else -1
    cells_to_edge = min(in_panel, n - 1 - in_panel)
    next_panel = wrap_panel(panel_of(radio, column) + side)
    faces_next = facing_panel(body_direction(view, lane)) == next_panel
    over = faces_next and side * horizontal_of(view, next_panel, lane) < 0
    return bool(over and cells_to_edge <= max(1, n // 16))


@dataclass(frozen=True)
class EpisodeMetrics:
    """These are an episode's scores over the slots played so far.

    Gains are amplitudes, relative to a perfectly aligned, unblocked line of sight; in a ray
    trace, to the strongest path.

    Attributes:
        efficiency: The data delivered ÷ what the oracle delivers; None if the oracle delivers
            nothing.
        tests: The tests made, those of the first search included.
        slots: All slots.
        outages: The times that the serving pair's gain fell under 0.2. It must pass 0.25 to count
            again.
        outages_misalignment: The outages that had none of the other three causes.
        outages_seam: The outages that began as the line of sight crossed to another panel.
        outages_blockage: The outages that began in a fade; in a ray trace, also as a path ended or
            with no path.
        outages_coverage: The outages that began with a node too far above or below the other's
            horizon, or on a side where that has no panel.
        time_in_outage_s: The total length of the outages, in seconds.
        throughput_gbps: The data delivered ÷ the time played, in Gbit/s.
        mean_gain: The serving pair's mean gain from the first link on; None if there was no link.
        worst_gain: Its lowest gain from the first link on; None if there was no link.
        time_to_first_link_s: When the first pair began to serve, in seconds; None if none did.
        loss_db: How far that pair then lay under the best one, in dB, up to 60; None if there was
            no link, or no efficiency.
        spectral_efficiency: The data delivered ÷ the time played ÷ the bandwidth, in bit/s/Hz.
        outage_probability: The share of the slots in which no pair served, or the serving pair's
            SNR was under the scenario's `outage_snr_db`.
        overhead: The share of the time that tests took.
    """

    efficiency: float | None
    tests: int
    slots: int
    outages: int
    outages_misalignment: int
    outages_seam: int
    outages_blockage: int
    outages_coverage: int
    time_in_outage_s: float
    throughput_gbps: float
    mean_gain: float | None
    worst_gain: float | None
    time_to_first_link_s: float | None
    loss_db: float | None = None
    spectral_efficiency: float = 0.0
    outage_probability: float = 0.0
    overhead: float = 0.0

    @classmethod
    def from_state(cls, state: Record, slot_s: float, test_share: float = 1.0) -> Self:
        """Read the simulator's totals.

        Args:
            state: One env's record in `Simulator.arrays.states`.
            slot_s: The length of a slot, in seconds.
            test_share: The share of a slot that one test takes.
        """
        # Reading a record's fields one by one would be a good part of a reset.
        totals = dict(zip(TOTALS.names or (), state["totals"].item(), strict=True))
        slots, linked, outages = (
            int(state["slot"]),
            totals["linked_slots"],
            totals["outages"].tolist(),
        )
        delivered, possible = totals["delivered"], totals["oracle_delivered"]
        played = slots + float(state["used"]) or 1.0
        return cls(
            efficiency=delivered / possible if possible > 0 else None,
            tests=totals["tests"],
            slots=slots,
            outages=sum(outages),
            outages_misalignment=outages[MISALIGNMENT],
            outages_seam=outages[SEAM],
            outages_blockage=outages[BLOCKAGE],
            outages_coverage=outages[COVERAGE],
            time_in_outage_s=totals["outage_slots"] * slot_s,
            throughput_gbps=delivered / played * float(state["link"]["bandwidth_ghz"]),
            mean_gain=totals["gain_sum"] / linked if linked else None,
            worst_gain=totals["worst_gain"] if linked else None,
            time_to_first_link_s=totals["first_link_slots"] * slot_s if linked else None,
            loss_db=totals["first_loss_db"] if linked and possible > 0 else None,
            spectral_efficiency=delivered / played,
            outage_probability=(slots - totals["served_slots"]) / max(slots, 1),
            overhead=min(totals["tests"] * test_share / played, 1.0),
        )
