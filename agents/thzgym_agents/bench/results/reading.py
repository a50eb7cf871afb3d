"""A result folder can be read in any format that a release has written."""

import json
import math
import os
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from typing import Any, TypeAlias, TypeVar, TypeVarTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

from thzgym.arrays import Floats
from thzgym.errors import ThzgymError
from thzgym.scenario.loading.explain import show
from thzgym.sim import LOWEST_SNR_DB, SNR_BINS
from thzgym_agents.bench.results.manifest import FORMAT_VERSION, Manifest
from thzgym_agents.bench.results.rows import Episode, EpisodeRow, Failure, GainTrace, completed
from thzgym_agents.bench.results.scores import Evaluation

MANIFEST_FILE = "run.json"
JOURNAL_FILE = "journal.jsonl"
CSV_FILE = "episodes.csv"
REPORT_FILE = "report.html"
SUMMARY_FILE = "summary.csv"
TABLE_FILE = "table.tex"
FIGURE_FILE = "sweep.pdf"
DERIVED_FILES = (CSV_FILE, REPORT_FILE, SUMMARY_FILE, TABLE_FILE, FIGURE_FILE)

Outcome: TypeAlias = Episode | Failure
_OUTCOME: TypeAdapter[Outcome] = TypeAdapter(Outcome)
_VERSION = TypeAdapter(float)
_Arguments = TypeVarTuple("_Arguments")
_Value = TypeVar("_Value")


@dataclass
class Results:
    """Results hold a run's description and its outcomes so far, each episode at most once.

    Where a method takes an agent's name, that of a folder of training seeds stands for them all.

    Attributes:
        manifest: What run.json holds.
        folder: Where the run is stored.
    """

    manifest: Manifest
    folder: Path
    _outcomes: dict[tuple[str, str], dict[int, Outcome]] = field(default_factory=dict, repr=False)
    _remembered: dict[Any, Any] = field(default_factory=dict, repr=False, compare=False)

    def add(self, outcome: Outcome) -> bool:
        """Take in an outcome unless that episode is finished already; say whether it was taken.

        Args:
            outcome: A finished episode, or a failure.
        """
        about = record_of(outcome)
        if self.has(about.scenario, about.agent, about.seed):
            return False
        self._outcomes.setdefault((about.scenario, about.agent), {})[about.seed] = outcome
        self._remembered.clear()
        return True

    def has(self, scenario: str, agent: str, seed: int) -> bool:
        """Return whether an episode is finished.

        Args:
            scenario: The scenario's name.
            agent: The agent's name.
            seed: The episode's seed.
        """
        return isinstance(self._outcomes.get((scenario, agent), {}).get(seed), Episode)

    def outcomes(self, scenario: str | None = None, agent: str | None = None) -> list[Outcome]:
        """Return the outcomes of one scenario and agent, or of all, in the order of the tables.

        Args:
            scenario: A scenario's name, or None for all.
            agent: An agent's name, or None for all.
        """
        found: list[Outcome] = []
        for scenario_name in _chosen("scenario", scenario, list(self.manifest.scenarios)):
            for agent_name in self._agents(agent):
                by_seed = self._outcomes.get((scenario_name, agent_name), {})
                found += [by_seed[seed] for seed in sorted(by_seed)]
        return found

    def episodes(self, scenario: str | None = None, agent: str | None = None) -> list[Episode]:
        """Return the finished episodes.

        Args:
            scenario: A scenario's name, or None for all.
            agent: An agent's name, or None for all.
        """
        return [one for one in self.outcomes(scenario, agent) if isinstance(one, Episode)]

    def failures(self, scenario: str | None = None, agent: str | None = None) -> list[Failure]:
        """Return the episodes whose latest attempt failed.

        Args:
            scenario: A scenario's name, or None for all.
            agent: An agent's name, or None for all.
        """
        return [one for one in self.outcomes(scenario, agent) if isinstance(one, Failure)]

    def rows(self) -> list[EpisodeRow]:
        """Return the rows of episodes.csv."""
        return [episode.row for episode in self.episodes()]

    def evaluation(self, scenario: str, agent: str) -> Evaluation:
        """Return one agent's rows, as `evaluate` gives them.

        Args:
            scenario: The scenario's name.
            agent: The agent's name.
        """
        rows = tuple(episode.row for episode in self.episodes(scenario, agent))
        members = self._agents(agent)
        tuned_for = self.manifest.agents[members[0]].tuned_for.get(scenario)
        first_search = self.manifest.scenarios[scenario].scores_first_search
        seeds = () if members == [agent] else tuple(members)
        return Evaluation(
            scenario, agent, self.manifest.split, rows, tuned_for, first_search, seeds
        )

    def decision_us(self, scenario: str, agent: str) -> float | None:
        """Return the microseconds per decision, as a median that resists a busy machine.

        Args:
            scenario: The scenario's name.
            agent: The agent's name.
        """
        times_us = [episode.decision_us for episode in self.episodes(scenario, agent)]
        return median(times_us) if times_us else None

    def snr_cdf(self, scenario: str, agent: str) -> tuple[Floats, Floats] | None:
        """Return SNRs from −19 to 79 dB, and the share of all slots that lay under each.

        A slot without a link lies under them all. Published rows, and those of an earlier release,
        give None.

        Args:
            scenario: The scenario's name.
            agent: The agent's name.
        """
        kept = [one for one in self.episodes(scenario, agent) if one.snr_counts is not None]
        if not (slots := sum(one.row.slots for one in kept)):
            return None
        counts: Counter[int] = sum((Counter(dict(one.snr_counts or ())) for one in kept), Counter())
        snr_db = np.arange(LOWEST_SNR_DB + 1, LOWEST_SNR_DB + SNR_BINS)
        reached = np.cumsum([counts[level] for level in snr_db[::-1].tolist()])[::-1]
        return snr_db.astype(float), 1 - reached / slots

    def trace(self, scenario: str, agent: str) -> GainTrace | None:
        """Return gain against time in the first episode.

        Args:
            scenario: The scenario's name.
            agent: The agent's name.
        """
        return next((one.trace for one in self.episodes(scenario, agent) if one.trace), None)

    def _agents(self, name: str | None) -> list[str]:
        run = self.manifest
        if name is None:
            return list(run.agents)
        return run.members(*_chosen("agent", name, list(run.methods | run.agents)))


def remembered(
    function: Callable[[Results, *_Arguments], _Value],
) -> Callable[[Results, *_Arguments], _Value]:
    """Keep a function's values until the results change: intervals are slow, and shown often."""

    def recall(results: Results, *arguments: *_Arguments) -> _Value:
        if (key := (function, *arguments)) not in results._remembered:
            results._remembered[key] = function(results, *arguments)
        value: _Value = results._remembered[key]
        return value

    return recall


def _chosen(kind: str, name: str | None, names: list[str]) -> list[str]:
    if name is not None and name not in names:
        raise ThzgymError(f"the run has no {kind} {name!r}, only {', '.join(names)}")
    return names if name is None else [name]


def record_of(outcome: Outcome) -> EpisodeRow | Failure:
    """Return the part of an outcome that names its scenario, agent and seed."""
    return outcome.row if isinstance(outcome, Episode) else outcome


def read_results(folder: str | os.PathLike[str]) -> Results:
    """Return what a result folder holds, even if its run was killed or is still going.

    Args:
        folder: The folder that `thzgym bench` or `run_plan` wrote.
    """
    journal, content = Path(folder, JOURNAL_FILE), b""
    # The journal first, as a run that grows describes its new episodes before it plays them.
    with suppress(FileNotFoundError, NotADirectoryError):
        content = journal.read_bytes()
    results = Results(read_manifest(Path(folder)), Path(folder))
    for number, line in enumerate(content.splitlines(keepends=True), start=1):
        try:
            outcome = _OUTCOME.validate_python(json.loads(line))
        except (ValueError, RecursionError):
            if not (line.strip() and line.endswith((b"\n", b"\r"))):
                continue  # it is blank, or the last line and torn by a kill
            fault: str | None = "it is not an episode's record"
        else:
            fault = _fault_of(outcome, results.manifest)
        if fault:
            raise ThzgymError(
                f"{journal} is damaged at line {number}: {fault}; "
                "delete that line to play its episode again"
            )
        if isinstance(outcome, Episode):
            settings = results.manifest.scenarios[outcome.row.scenario].settings
            outcome = replace(outcome, row=completed(outcome.row, settings))
        results.add(outcome)
    return results


def _fault_of(outcome: Outcome, run: Manifest) -> str | None:
    about = record_of(outcome)
    for key, known in (("scenario", run.scenarios), ("agent", run.agents), ("seed", run.seeds)):
        if (value := getattr(about, key)) not in known:
            return f"{MANIFEST_FILE} has no {key} {show(value)}"
    for key, value in vars(about).items():
        if isinstance(value, float) and not math.isfinite(value):
            return f"its {key} is {value}"
    return None


def read_manifest(folder: Path) -> Manifest:
    """Return the description of the run in a folder."""
    path = folder / MANIFEST_FILE
    try:
        content = json.loads(path.read_bytes())
        version = _VERSION.validate_python(content["format_version"], strict=True)
    except (FileNotFoundError, NotADirectoryError):
        raise ThzgymError(f"{folder} is not a result folder: it has no {MANIFEST_FILE}") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ThzgymError(f"{path} is damaged, or was not written by thzgym bench") from None
    if version != FORMAT_VERSION:
        raise ThzgymError(
            f"{path} has format {version:g}, and this thzgym reads format {FORMAT_VERSION}; "
            "upgrade thzgym"
        )
    try:
        return Manifest.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise ThzgymError(f"{path} is damaged: {key}: {first['msg']}") from None
