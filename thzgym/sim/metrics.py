"""An episode's scores, which the simulator keeps and no agent reports for itself."""

from dataclasses import dataclass
from typing import Self

from thzgym.sim.records import BLOCKAGE, COVERAGE, MISALIGNMENT, SEAM, TOTALS, Record


@dataclass(frozen=True)
class EpisodeMetrics:
    """The scores of the slots played so far.

    Gains are amplitudes, relative to a perfectly aligned, unblocked line of sight; in a ray
    trace, to the strongest path.

    Attributes:
        efficiency: The data delivered ÷ what the oracle delivers; None if the oracle delivers
            nothing.
        tests: The slots spent on tests, those of the first search included.
        slots: All slots.
        outages: The times that the serving pair's gain fell under 0.2. It must pass 0.25 to count
            again.
        outages_misalignment: The outages that had none of the other three causes.
        outages_seam: The outages that began as the line of sight crossed to another panel.
        outages_blockage: The outages that began in a fade; in a ray trace, also as a path ended or
            with no path.
        outages_coverage: The outages that began with a node too far above or below the other's
            horizon.
        time_in_outage_s: The total length of the outages, in seconds.
        throughput_gbps: The data delivered ÷ the time played, in Gbit/s.
        mean_gain: The serving pair's mean gain from the first link on; None if there was no link.
        worst_gain: Its lowest gain from the first link on; None if there was no link.
        time_to_first_link_s: When the first pair began to serve, in seconds; None if none did.
        loss_db: How far that pair then lay under the best one, in dB, up to 60; None if there was
            no link, or no efficiency.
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

    @classmethod
    def from_state(cls, state: Record, slot_s: float) -> Self:
        """Read the simulator's totals.

        Args:
            state: One env's record in `Simulator.arrays.states`.
            slot_s: The length of a slot, in seconds.
        """
        # Reading a record's fields one by one would be a good part of a reset.
        totals = dict(zip(TOTALS.names or (), state["totals"].item(), strict=True))
        slots, linked, outages = (
            int(state["slot"]),
            totals["linked_slots"],
            totals["outages"].tolist(),
        )
        delivered, possible = totals["delivered"], totals["oracle_delivered"]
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
            throughput_gbps=delivered / max(slots, 1) * float(state["link"]["bandwidth_ghz"]),
            mean_gain=totals["gain_sum"] / linked if linked else None,
            worst_gain=totals["worst_gain"] if linked else None,
            time_to_first_link_s=(slots - linked) * slot_s if linked else None,
            loss_db=totals["first_loss_db"] if linked and possible > 0 else None,
        )
