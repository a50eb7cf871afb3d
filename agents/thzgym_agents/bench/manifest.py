"""run.json: everything that decides a run's rows, so that two runs can be told apart."""

import hashlib
import json
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from thzgym.sources import packages_sha256, sources_sha256

FORMAT_VERSION = 1


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class ScenarioRecord(_Record):
    """A scenario in full, with the digests of what it refers to."""

    settings: dict[str, Any]
    recordings_sha256: dict[str, str] = {}  # of recordings, ray traces and codebooks, by path
    motion_code_sha256: str | None = None  # of models added with `register_motion`

    @property
    def scores_first_search(self) -> bool:
        """Whether its episodes ended at their first link."""
        return self.settings.get("score") == "first-search"

    @property
    def plays_windows(self) -> bool:
        """Whether its episodes are cut from a recording or a ray trace."""
        codebook_file = self.settings.get("codebook", {}).get("file")
        return bool(self.recordings_sha256.keys() - {codebook_file})


class AgentRecord(_Record):
    """Which agent a name stood for."""

    parameters: dict[str, dict[str, Any]] = {}  # the tuned ones, by scenario
    tuned_for: dict[str, str] = {}  # the scenario that those were tuned on, by scenario
    policy_sha256: str | None = None
    code_sha256: str | None = None  # of a user's own modules


class Marks(_Record):
    """What every table says of an agent."""

    sees_truth: bool = False
    uses_control_channel: bool = False

    def __or__(self, other: "Marks") -> "Marks":
        return Marks(**{name: marked or getattr(other, name) for name, marked in self})


class Manifest(_Record):
    """The description of a run. Scenarios and agents are in the order of its tables."""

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
    warnings: dict[str, list[str]] = {}  # from planning, by scenario; no part of it either

    @property
    def seeds(self) -> range:
        """The seed of each episode."""
        return range(self.first_seed, self.first_seed + self.episodes)

    def differences(self, other: "Manifest") -> list[tuple[tuple[str, ...], Any, Any]]:
        """The keys, this value and the other's, wherever the two runs differ."""
        return list(_differences((), self._identity(), other._identity()))

    def folder_name(self) -> str:
        """A name that only this run has, such as `paper-3fa91c07`."""
        digest = hashlib.sha256(json.dumps(self._identity(), sort_keys=True).encode()).hexdigest()
        words = re.findall(r"[A-Za-z0-9]+", " ".join(sorted(self.scenarios)))
        return f"{'-'.join(words)[:40].rstrip('-') or 'run'}-{digest[:8]}"

    def _identity(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude={"marks", "warnings"})


def _differences(
    keys: tuple[str, ...], ours: Any, theirs: Any
) -> Iterator[tuple[tuple[str, ...], Any, Any]]:
    if not (isinstance(ours, dict) and isinstance(theirs, dict)):
        if ours != theirs:
            yield keys, ours, theirs
    elif ours.keys() != theirs.keys():
        yield keys, list(ours), list(theirs)
    else:
        for key in ours:
            yield from _differences((*keys, key), ours[key], theirs[key])


def file_sha256(path: Path) -> str:
    """The digest of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def modules_sha256(names: Iterable[str]) -> str | None:
    """One digest of the source of these imported modules; None if none has a source file."""
    files = (getattr(sys.modules.get(name), "__file__", None) for name in sorted(set(names)))
    paths = [Path(file) for file in files if file and Path(file).is_file()]
    return sources_sha256(paths) if paths else None


def package_sha256() -> str:
    """A digest of all of thzgym's source, since an edited checkout keeps its version number."""
    return packages_sha256("thzgym", "thzgym_agents")
