"""The scores of episodes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from statistics import fmean
from typing import Any

from thzgym.errors import ThzgymError
from thzgym_agents.bench.statistics import Estimate, mean_of, share_of


@dataclass(frozen=True)
class EpisodeRow:
    """One agent's scores in one episode: a row of episodes.csv.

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

    @property
    def linked(self) -> bool:
        """Whether the agent ever had a link."""
        return self.time_to_first_link_s is not None

    @property
    def within_1_db(self) -> bool | None:
        """Whether the first link lay within 1 dB of the best pair. With no link, it did not."""
        return self._is_within(1)

    @property
    def within_3_db(self) -> bool | None:
        """Whether it lay within 3 dB."""
        return self._is_within(3)

    def _is_within(self, most_db: float) -> bool | None:
        if self.loss_db is None:
            return None if self.linked or self.efficiency is None else False
        return self.loss_db <= most_db


COLUMNS = tuple(field.name for field in fields(EpisodeRow))
METRICS = COLUMNS[COLUMNS.index("efficiency") : COLUMNS.index("tx_power_dbm")]
SHARES = ("within_1_db", "within_3_db")
SCORES = (*METRICS, *SHARES)
_HIGHER_IS_BETTER = ("efficiency", "throughput_gbps", "mean_gain", "worst_gain")


def require_metric(metric: str) -> None:
    """Refuse a name that is none of `SCORES`."""
    if metric not in SCORES:
        raise ThzgymError(f"unknown metric {metric!r}; choose from {', '.join(SCORES)}")


@dataclass(frozen=True, repr=False)
class Evaluation:
    """One agent's episodes of one scenario and split, in order of seed.

    Attributes:
        scenario: The scenario's name.
        agent: The agent's name.
        split: The split of the episodes.
        rows: One for each episode. Iterating and indexing give these.
        tuned_for: The scenario that a scripted agent's parameters were tuned on, if they were.
        first_search: Whether each episode ended at its first link.
    """

    scenario: str
    agent: str
    split: str
    rows: tuple[EpisodeRow, ...]
    tuned_for: str | None = None
    first_search: bool = False

    def by_seed(self, metric: str = "efficiency") -> dict[int, float]:
        """A metric in each episode that has it.

        Args:
            metric: A field of `EpisodeMetrics`, "within_1_db" or "within_3_db".
        """
        require_metric(metric)
        return {row.seed: value for row in self if (value := getattr(row, metric)) is not None}

    def mean(self, metric: str = "efficiency") -> float:
        """The mean of a metric over the episodes that have it; NaN if none has.

        Args:
            metric: A field of `EpisodeMetrics`, or "within_1_db" or "within_3_db" for a share.
        """
        values = self.by_seed(metric).values()
        return fmean(values) if values else math.nan

    def interval(self, metric: str = "efficiency") -> Estimate | None:
        """That mean with its 95% interval; None if no episode has the metric.

        To compare two agents, use `paired_difference`, whose interval is much narrower.

        Args:
            metric: As `mean` takes it.
        """
        scores = self.by_seed(metric)
        values, groups = list(scores.values()), self.groups(scores)
        if metric in SHARES:
            return share_of(values, groups)
        return mean_of(values, groups, bad_side=-1 if metric in _HIGHER_IS_BETTER else 1)

    def groups(self, seeds: Iterable[int]) -> list[int]:
        """A number for each seed, which is the same for episodes that are not independent.

        Those share a route of a ray trace, or lie close in time in one recording or route.

        Args:
            seeds: The episodes to tell of.
        """
        leaders = _group_leaders([row for row in self if row.window_file is not None])
        return [leaders.get(seed, seed) for seed in seeds]

    def records(self) -> list[dict[str, Any]]:
        """A dict for each row, with its shares too, as `pandas.DataFrame` takes them."""
        return [{key: getattr(row, key) for key in (*COLUMNS, *SHARES)} for row in self]

    def __iter__(self) -> Iterator[EpisodeRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> EpisodeRow:
        return self.rows[index]

    def __repr__(self) -> str:
        tuning = f" (tuned for {self.tuned_for!r})" if self.tuned_for else ""
        return (
            f"<Evaluation of {self.agent!r}{tuning} on {len(self)} {self.split} episodes of "
            f"{self.scenario!r}: {headline(self)}>"
        )


def _group_leaders(rows: Sequence[Any]) -> dict[int, int]:
    """For each row's seed, the seed of the earliest window of its group."""
    leaders = {}
    for file in {row.window_file for row in rows}:
        own = sorted((r for r in rows if r.window_file == file), key=lambda r: r.window_start_s)
        by_route = own[0].window_route != own[-1].window_route
        first, reach_s = own[0], own[0].window_end_s
        for row in own:
            # A chain of overlaps may run through a whole file, whose far parts share nothing.
            latest_s = first.window_start_s + 2 * (first.window_end_s - first.window_start_s)
            apart = row.window_start_s >= min(reach_s, latest_s)
            if row.window_route != first.window_route if by_route else apart:
                first = row
            leaders[row.seed], reach_s = first.seed, max(reach_s, row.window_end_s)
    return leaders


def headline(scores: Evaluation) -> str:
    """An evaluation's main figures, in a few words."""
    if scores.first_search:
        return f"{scores.mean('within_1_db'):.1%} within 1 dB in {scores.mean('tests'):.1f} tests"
    return f"mean efficiency {scores.mean():.4f}"


@dataclass(frozen=True)
class GainTrace:
    """Samples of an episode's beam gain, as amplitudes relative to an aligned line of sight."""

    time_s: tuple[float, ...]
    gain: tuple[float, ...]
    oracle_gain: tuple[float, ...]


@dataclass(frozen=True)
class Episode:
    """A finished episode. Only `row` is the same in every run."""

    row: EpisodeRow
    decision_us: float  # mean wall time in `act`, sampled; in a batch, each episode's share
    trace: GainTrace | None = None
    saw_truth: bool = False  # whether the agent was in fact handed more than observations
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Failure:
    """An episode that ended in an exception, passed its time limit, or kept killing workers."""

    scenario: str
    agent: str
    seed: int
    error: str
    traceback: str = ""
