"""Sending a match to another process or machine.

These pickles pass only between the processes of one run. None is ever read from a file.
"""

import hashlib
import sys
import uuid
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import cloudpickle

from thzgym import register_motion
from thzgym.errors import ScenarioWarning, ThzgymError
from thzgym_agents.bench.dependencies import (
    is_users_own,
    motion_models,
    motion_modules,
    with_moved_recordings,
)
from thzgym_agents.bench.episodes import Match
from thzgym_agents.bench.plan import Plan
from thzgym_agents.bench.results import Outcome
from thzgym_agents.bench.tasks import Task, run_task


@dataclass(frozen=True)
class Parcel:
    """A match and its motion models. A policy's arrays travel inside its factory."""

    pickled: bytes = field(compare=False)
    recordings: dict[str, bytes] = field(compare=False)  # by their path at the sender
    key: uuid.UUID = field(default_factory=uuid.uuid4)


def pack_plan(plan: Plan, *, with_files: bool) -> dict[tuple[str, str], Parcel]:
    """A parcel for each match. `with_files` adds the recordings and the user's own code."""
    recordings = {
        name: {path: Path(path).read_bytes() for path in record.recordings_sha256 if with_files}
        for name, record in plan.manifest.scenarios.items()
    }
    parcels = {}
    for (scenario, agent), match in plan.matches.items():
        modules = plan.modules[agent] | motion_modules(match.scenario) if with_files else set()
        parcels[scenario, agent] = Parcel(_pickled(match, modules), recordings[scenario])
    return parcels


def run_parcel(parcel: Parcel, task: Task) -> list[Outcome]:
    """Run a task in a worker."""
    # The sender showed these when it checked the plan.
    with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
        try:
            match, _ = _unpacked(parcel)
        except (Exception, SystemExit) as error:
            return task.raised(error, " (while a worker loaded the agent and the scenario)")
        return run_task(match, task)


def _pickled(match: Match, modules_by_value: Iterable[str]) -> bytes:
    with ExitStack() as stack:
        already = cloudpickle.list_registry_pickle_by_value()
        for name in filter(is_users_own, set(modules_by_value) - already):
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        try:
            # `replace` leaves the cached setup behind.
            return bytes(cloudpickle.dumps((replace(match), motion_models(match.scenario))))
        except Exception as error:
            raise ThzgymError(
                f"agent {match.agent_name} on {match.scenario.name} cannot be sent to a worker: "
                f"{error}; make such objects inside the factory or the motion model"
            ) from error


@lru_cache(maxsize=4)
def _unpacked(parcel: Parcel) -> tuple[Match, object]:
    """The match, and the folder of its recordings, which is deleted once nothing holds it."""
    match, models = cloudpickle.loads(parcel.pickled)
    for name, model in models.items():
        register_motion(name, model)
    if not parcel.recordings:
        return match, None
    folder = TemporaryDirectory(prefix="thzgym-")

    def moved(path: str) -> Path:
        # Files that lay side by side still do, as a reader finds a companion by its name.
        parent = hashlib.sha256(bytes(Path(path).parent)).hexdigest()[:16]
        return Path(folder.name, parent, Path(path).name)

    for path, content in parcel.recordings.items():
        moved(path).parent.mkdir(exist_ok=True)
        moved(path).write_bytes(content)
    return replace(match, scenario=with_moved_recordings(match.scenario, moved)), folder
