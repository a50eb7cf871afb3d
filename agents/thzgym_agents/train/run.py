"""A training run in its folder, which the same command resumes."""

import json
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

import torch
from stable_baselines3.common.logger import configure
from threadpoolctl import threadpool_limits

import thzgym
from thzgym.channel.generate import check_worlds
from thzgym.files import writing
from thzgym.scenario.changes import file_stem, parse_changes, scenario_flags
from thzgym.sim import find_task
from thzgym_agents.bench.report.summary import how_to_score
from thzgym_agents.bench.results.manifest import ScenarioRecord
from thzgym_agents.files import locked_folder, refuse_foreign_folder
from thzgym_agents.learned import Policy, save_policy
from thzgym_agents.models.sb3_model import to_policy
from thzgym_agents.train.monitor import Monitor, Trainee
from thzgym_agents.train.settings_file import SETTINGS_FILE, claim, read_settings
from thzgym_agents.train.validation import SearchValidation, TrackerValidation

_HOW_TO_RESUME = "Make room, and the same command resumes from the last checkpoint"


@dataclass(frozen=True)
class Options:
    """Each field is the option of `thzgym train` that has its name."""

    scenario: str
    changes: Sequence[str] | None  # --set
    steps: int
    seed: int
    out: Path | None
    evaluations: int
    evaluation_episodes: int
    threads: int


class TrainingRun:
    """Sets torch up when it is made, so make it before the model."""

    def __init__(self, name: str, options: Options, command: str) -> None:
        self.options, self.seed, self.command = options, options.seed, command
        self.scenario = thzgym.load_scenario(options.scenario, parse_changes(options.changes))
        check_worlds(self.scenario, "train")  # a bad recording fails before a folder is made
        default_folder = Path(
            "runs", f"{name}-{file_stem(options.scenario, options.changes)}-{self.seed}"
        )
        self.folder = options.out or default_folder
        refuse_foreign_folder(self.folder, SETTINGS_FILE, "a run folder")
        self._record = ScenarioRecord.of(self.scenario)
        self.stored = read_settings(self.folder, self._record)  # empty unless it resumes
        threadpool_limits(options.threads)
        torch.set_num_threads(options.threads)
        # The odds of bad actions decay to subnormal numbers, with which arithmetic is slow.
        torch.set_flush_denormal(True)
        torch.distributions.Distribution.set_default_validate_args(False)

    def train(
        self,
        model: Trainee,
        hyperparameters: dict[str, Any],
        export: Callable[[], Policy] | None = None,
    ) -> None:
        """Train, or resume, and write the policy file. `export` is for a model not of SB3."""
        policy = export or partial(to_policy, cast(Any, model), self.scenario, self.command)
        task = find_task(policy().header.env_id)  # refuses now what cannot be saved at the end
        kind = SearchValidation if task.only_searches else TrackerValidation
        validation = kind(self.scenario, self.options.evaluation_episodes)

        def score() -> tuple[list[float], str]:
            return validation.point(policy())

        with writing(self.folder, _HOW_TO_RESUME), self._claim_folder(model, hyperparameters):
            steps_between_scores = self.options.steps / self.options.evaluations
            monitor = Monitor(model, self.folder, steps_between_scores, validation.columns, score)
            monitor.restore(self.seed)
            model.set_logger(configure(str(self.folder), ["tensorboard"]))
            if (remaining := self.options.steps - model.num_timesteps) > 0:
                model.learn(remaining, monitor, reset_num_timesteps=False, progress_bar=True)
            path = self.folder / "policy.npz"
            save_policy(policy(), path)
        print(f"\n{validation.report(path)}")
        flags = scenario_flags(self.options.scenario, self.options.changes)
        print(how_to_score(str(path), self.scenario, flags, rivals=validation.rivals))

    @contextmanager
    def _claim_folder(self, model: Trainee, hyperparameters: dict[str, Any]) -> Iterator[None]:
        settings = {
            "algorithm": type(model).__name__,
            "steps": self.options.steps,
            "seed": self.seed,
            "evaluations": [self.options.evaluations, self.options.evaluation_episodes],
            "hyperparameters": hyperparameters,
            "package_version": thzgym.__version__,
        }
        settings = json.loads(json.dumps(settings, default=repr))
        with locked_folder(self.folder, "training run"):
            claim(self.folder, {"command": self.command} | settings, self._record)
            with _quiet_about_files():
                yield


@contextmanager
def _quiet_about_files() -> Iterator[None]:
    """TensorBoard's thread prints a traceback for a full disk, and then raises it in this one."""
    usual = threading.excepthook
    threading.excepthook = lambda fault: None if fault.exc_type is OSError else usual(fault)
    try:
        yield
    finally:
        threading.excepthook = usual
