"""An episode's scores, which the simulator keeps and no agent reports for itself."""

from dataclasses import dataclass
from typing import Self

from thzgym.sim.records import BLOCKAGE, COVERAGE, MISALIGNMENT, SEAM, Record


@dataclass(frozen=True)
class EpisodeMetrics:
    """The scores of the slots played so far. Gains are amplitudes, from the first link on."""

    efficiency: float | None  # data delivered ÷ the oracle's; None if the oracle delivers nothing
    tests: int
    slots: int
    outages: int
    outages_misalignment: int
    outages_seam: int
    outages_blockage: int
    outages_coverage: int
    time_in_outage_s: float
    throughput_gbps: float
    mean_gain: float | None  # None, like the next two, if no link was ever made
    worst_gain: float | None
    time_to_first_link_s: float | None

    @classmethod
    def from_state(cls, state: Record, slot_s: float) -> Self:
        """Read the totals of one `STATE` record."""
        totals, slots = state.totals, int(state.slot)
        delivered, possible = float(totals.delivered), float(totals.oracle_delivered)
        linked, outages = int(totals.linked_slots), totals.outages.tolist()
        return cls(
            efficiency=delivered / possible if possible > 0 else None,
            tests=int(totals.tests),
            slots=slots,
            outages=sum(outages),
            outages_misalignment=outages[MISALIGNMENT],
            outages_seam=outages[SEAM],
            outages_blockage=outages[BLOCKAGE],
            outages_coverage=outages[COVERAGE],
            time_in_outage_s=int(totals.outage_slots) * slot_s,
            throughput_gbps=delivered / max(slots, 1) * float(state.link.bandwidth_ghz),
            mean_gain=float(totals.gain_sum) / linked if linked else None,
            worst_gain=float(totals.worst_gain) if linked else None,
            time_to_first_link_s=(slots - linked) * slot_s if linked else None,
        )
