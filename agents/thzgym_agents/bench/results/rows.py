"""An episode ends in a row of scores, or in a failure."""

from dataclasses import dataclass, fields, replace
from typing import Any

from thzgym import EpisodeMetrics
from thzgym.errors import ThzgymError
from thzgym.sim import SnrCounts


@dataclass(frozen=True)
class EpisodeRow:
    """A row of episodes.csv holds one agent's scores in one episode.

    Its other fields are those of `EpisodeMetrics`. They are repeated here, so that the saved format
    does not change with that class.

    Attributes:
        scenario: The scenario's name.
        agent: The agent's name.
        seed: The episode's seed.
        tx_power_dbm: The transmit power that was used, in a scenario with `"auto"` power.
        window_file: The name of the ray trace or the recording that was played, if any. Of two
            recordings, it is Bob's.
        window_route: The number of the ray trace's route, from 0.
        window_start_s: The first second of that file that was played.
        window_end_s: The last.
    """

    scenario: str
    agent: str
    seed: int
    efficiency: float | None  # None if the oracle delivers nothing
    throughput_gbps: float
    tests: int
    slots: int
    outages: int
    outages_misalignment: int
    outages_seam: int
    outages_blockage: int
    outages_coverage: int
    time_in_outage_s: float
    mean_gain: float | None  # this and the next two are None if the agent never linked
    worst_gain: float | None
    time_to_first_link_s: float | None
    loss_db: float | None = None  # of the first link; the first release did not record it
    tx_power_dbm: float | None = None
    window_file: str | None = None
    window_route: int | None = None
    window_start_s: float | None = None
    window_end_s: float | None = None
    spectral_efficiency: float | None = None  # these three are newer than the second release
    outage_probability: float | None = None
    overhead: float | None = None

    @property
    def linked(self) -> bool:
        """This says whether the agent ever had a link."""
        return self.time_to_first_link_s is not None

    @property
    def within_1_db(self) -> bool | None:
        """This is true if there was a first link, and it lay within 1 dB of the best pair."""
        return self._is_within(1)

    @property
    def within_3_db(self) -> bool | None:
        """This is true if there was a first link, and it lay within 3 dB of the best pair."""
        return self._is_within(3)

    def _is_within(self, most_db: float) -> bool | None:
        if self.loss_db is None:
            return None if self.linked or self.efficiency is None else False
        return self.loss_db <= most_db


COLUMNS = tuple(one.name for one in fields(EpisodeRow))
METRICS = tuple(name for name in COLUMNS if name in EpisodeMetrics.__dataclass_fields__)
SHARES = ("within_1_db", "within_3_db")
SCORES = (*METRICS, *SHARES)


def completed(row: EpisodeRow, settings: dict[str, Any]) -> EpisodeRow:
    """Work out what follows from an earlier release's row, in which every test took a slot."""
    if row.overhead is not None:
        return row
    bandwidth_ghz, *others = {one["link"]["bandwidth_ghz"] for one in settings["mix"] or [settings]}
    spectral_efficiency = None if others else row.throughput_gbps / bandwidth_ghz
    return replace(
        row, overhead=row.tests / max(row.slots, 1), spectral_efficiency=spectral_efficiency
    )


def require_metric(metric: str) -> None:
    """Refuse a name that is none of `SCORES`."""
    if metric not in SCORES:
        raise ThzgymError(f"unknown metric {metric!r}; choose from {', '.join(SCORES)}")


@dataclass(frozen=True)
class GainTrace:
    """A trace samples an episode's gain, as amplitudes relative to an aligned line of sight."""

    time_s: tuple[float, ...]
    gain: tuple[float, ...]
    oracle_gain: tuple[float, ...]


@dataclass(frozen=True)
class Episode:
    """This is a finished episode. Only `row` is the same in every run."""

    row: EpisodeRow
    decision_us: float  # mean wall time in `act`, sampled; in a batch, each episode's share
    trace: GainTrace | None = None
    saw_truth: bool = False  # whether the agent was in fact handed more than observations
    warnings: tuple[str, ...] = ()
    snr_counts: SnrCounts | None = None  # from `Simulator.snr_counts`, if it was kept


@dataclass(frozen=True)
class Failure:
    """A failure is an episode that raised, passed its time limit, or kept killing workers."""

    scenario: str
    agent: str
    seed: int
    error: str
    traceback: str = ""
