"""run.json holds everything that decides a run's rows, so that two runs can be told apart."""

import hashlib
import json
import re
import reprlib
import sys
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from thzgym import Scenario
from thzgym.radio.squint import is_squinting
from thzgym.scenario.loading.sources import with_moved_files
from thzgym.sources import package_sha256, sources_sha256
from thzgym_agents.bench.results.dependencies import motion_modules, scenario_files

FORMAT_VERSION = 1
# An edited checkout keeps its version number. This is taken at import, as is the code that plays.
SOURCE_SHA256 = hashlib.sha256(
    "".join(map(package_sha256, ("thzgym", "thzgym_agents"))).encode()
).hexdigest()


class Difference(NamedTuple):
    """A difference says where something stored is unlike what is asked for now."""

    keys: tuple[str, ...]
    there: Any
    here: Any

    def __str__(self) -> str:
        there, here = map(reprlib.repr, (self.there, self.here))
        return f"{'.'.join(self.keys)} is {there} there and {here} here"


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class SweepPoint(_Record):
    """A point is a scenario's place in a sweep."""

    scenario: str  # the name of the one that was varied
    values: dict[str, Any]  # by dotted key


class ScenarioRecord(_Record):
    """This record holds a scenario in full, with the digests of what it refers to."""

    settings: dict[str, Any]
    recordings_sha256: dict[str, str] = {}  # of recordings, ray traces and codebooks, by path
    motion_code_sha256: str | None = None  # of models added with `register_motion`
    point: SweepPoint | None = None

    @classmethod
    def of(cls, scenario: Scenario, point: SweepPoint | None = None) -> Self:
        """Record a scenario as it is now. Every command that keeps results compares these."""
        return cls(
            settings=scenario.to_dict(),
            recordings_sha256={key: file_sha256(p) for key, p in scenario_files(scenario).items()},
            motion_code_sha256=modules_sha256(motion_modules(scenario)),
            point=point,
        )

    @property
    def scores_first_search(self) -> bool:
        """This says whether its episodes ended at their first link."""
        return self.settings.get("score") == "first-search"

    @property
    def identity(self) -> dict[str, Any]:
        """This is what decides the episodes: not the name, nor where the files lie.

        Settings that are newer than the record get the values by which it was played.
        """
        settings = with_moved_files(self.settings, lambda _: "file") | {"name": "any"}
        scenario = Scenario.model_validate(settings)
        played = (one.file for situation in scenario.situations for one in situation.played_files)
        if "split_shares" not in settings and "file" in played:  # it tested on whole files
            scenario = scenario.model_copy(update={"split_shares": (0.0, 0.0, 1.0)})
        settings = scenario.to_dict()
        for own, situation in zip(settings["mix"] or [settings], scenario.situations, strict=True):
            if not (situation.paths and situation.paths.carrier == "file"):
                own["link"]["beam_squint"] = is_squinting(situation.link, scenario.array)
        digests = sorted(self.recordings_sha256.values())
        return {
            "settings": settings,
            "recordings_sha256": {f"file {i}": one for i, one in enumerate(digests, start=1)},
            "motion_code_sha256": self.motion_code_sha256,
        }

    @property
    def sha256(self) -> str:
        """This is one digest of `identity`."""
        return _json_sha256(self.identity)


class AgentRecord(_Record):
    """This record says which agent a name stood for."""

    parameters: dict[str, dict[str, Any]] = {}  # the tuned ones, by scenario
    tuned_for: dict[str, str] = {}  # the scenario that those were tuned on, by scenario
    policy_sha256: str | None = None  # of its files: a policy, a model or a tuning
    code_sha256: str | None = None  # of a user's own modules
    entry_sha256: str | None = None  # of its entry on the leaderboard, if its rows are from there
    stands_for: str | None = None  # its own name, if the run calls it by a label
    method: str | None = None  # the name of the folder's row, if it is one of its training seeds

    @property
    def published(self) -> bool:
        """This says whether its rows are the leaderboard's, and were not played here."""
        return self.entry_sha256 is not None


class Marks(_Record):
    """Every table marks an agent that saw or sees the truth, or leans on the control channel."""

    sees_truth: bool = False
    uses_control_channel: bool = False
    trained_on_truth: bool = False

    @property
    def symbols(self) -> str:
        """These stand after the agent's name."""
        return "*" * self.sees_truth + "+" * self.trained_on_truth + "^" * self.uses_control_channel

    def __or__(self, other: "Marks") -> "Marks":
        return Marks(**{name: marked or getattr(other, name) for name, marked in self})


class Manifest(_Record):
    """A manifest describes a run. Scenarios and agents are in the order of its tables."""

    format_version: int = FORMAT_VERSION
    package_version: str
    package_sha256: str
    libraries: dict[str, str]
    split: str
    first_seed: int
    episodes: int
    scenarios: dict[str, ScenarioRecord]
    agents: dict[str, AgentRecord]
    marks: dict[str, Marks] = {}  # read off the agents, so no part of the run's identity
    sensors: dict[
        str, dict[str, tuple[str, ...]]
    ] = {}  # handed over, by agent and scenario; nor this
    warnings: dict[str, list[str]] = {}  # from planning, by scenario; no part of it either
    earlier_episodes: list[int] = []  # `episodes` before each time that it grew; nor is this

    @property
    def seeds(self) -> range:
        """These are the seeds of the episodes."""
        return range(self.first_seed, self.first_seed + self.episodes)

    @property
    def seed_lots(self) -> list[range]:
        """These are the seeds, in the lots in which they were asked for."""
        ends = [0, *self.earlier_episodes, self.episodes]
        return [self.seeds[start:stop] for start, stop in pairwise(ends)]

    @property
    def played_agents(self) -> list[str]:
        """These are all the agents but those whose rows are published."""
        return [agent for agent, record in self.agents.items() if not record.published]

    @property
    def methods(self) -> dict[str, list[str]]:
        """These are the rows of a table, each with its agents: itself, or its training seeds."""
        methods: dict[str, list[str]] = {}
        for agent in self.agents:
            methods.setdefault(self.method_of(agent), []).append(agent)
        return methods

    @property
    def played_methods(self) -> list[str]:
        """These are the rows of `played_agents`."""
        return list(dict.fromkeys(map(self.method_of, self.played_agents)))

    def method_of(self, agent: str) -> str:
        """Return the name of an agent's row."""
        return self.agents[agent].method or agent

    def members(self, name: str) -> list[str]:
        """Return the agents that an agent's or a method's name stands for."""
        return [name] if name in self.agents else self.methods[name]

    def own_name(self, method: str) -> str:
        """Return the name that a row has without its label."""
        return self.agents[self.members(method)[0]].stands_for or method

    def rows_of(self, *names: str) -> list[str]:
        """Return the rows that have one of these as their own name."""
        return [one for name in names for one in self.methods if self.own_name(one) == name]

    @property
    def varied_keys(self) -> list[str]:
        """These are the settings that a sweep varied; any other run has none."""
        points = (record.point for record in self.scenarios.values())
        return next((list(point.values) for point in points if point), [])

    @property
    def scored_alike(self) -> list[list[str]]:
        """These are the scenarios that are scored whole, and any scored by their first search."""
        groups: dict[bool, list[str]] = {}
        for name, record in self.scenarios.items():
            groups.setdefault(record.scores_first_search, []).append(name)
        return list(groups.values())

    def differences(self, other: "Manifest") -> list[Difference]:
        """Return the keys, this value and the other's, wherever the two runs differ."""
        return list(differences_of(self._identity(), other._identity()))

    def folder_name(self) -> str:
        """Return a name that only this run has, such as `paper-3fa91c07`."""
        digest = _json_sha256(self._identity())
        names = {one.point.scenario if one.point else name for name, one in self.scenarios.items()}
        words = re.findall(r"[A-Za-z0-9]+", " ".join([*sorted(names), *self.varied_keys]))
        return f"{'-'.join(words)[:40].rstrip('-') or 'run'}-{digest[:8]}"

    def _identity(self) -> dict[str, Any]:
        incidental = {"marks", "sensors", "warnings", "earlier_episodes"}
        return self.model_dump(mode="json", exclude=incidental)


def differences_of(ours: Any, theirs: Any, keys: tuple[str, ...] = ()) -> Iterator[Difference]:
    """Yield each place at which two nested dicts differ."""
    if not (isinstance(ours, dict) and isinstance(theirs, dict)):
        if ours != theirs:
            yield Difference(keys, ours, theirs)
    elif ours.keys() != theirs.keys():
        yield Difference(keys, list(ours), list(theirs))
    else:
        for key in ours:
            yield from differences_of(ours[key], theirs[key], (*keys, key))


def file_sha256(*paths: Path) -> str:
    """Return the digest of these files' bytes, one after another."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def _json_sha256(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def modules_sha256(names: Iterable[str]) -> str | None:
    """Return one digest of the source of these imported modules; None if none has a source file."""
    files = (getattr(sys.modules.get(name), "__file__", None) for name in sorted(set(names)))
    paths = [Path(file) for file in files if file and Path(file).is_file()]
    return sources_sha256(paths) if paths else None
