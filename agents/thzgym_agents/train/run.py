"""A training run in its folder, which the same command resumes."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.logger import configure
from threadpoolctl import threadpool_limits

import thzgym
from thzgym import ThzgymError
from thzgym.channel import make_world
from thzgym.files import write_atomically
from thzgym.text import printable
from thzgym_agents import Evaluation, evaluate, loss_recovered, paired_difference
from thzgym_agents.bench.summary import GBH_AGENTS, better_gbh, how_to_score
from thzgym_agents.files import LOCK_FILE, locked_folder
from thzgym_agents.learned import save_policy
from thzgym_agents.models.sb3_model import to_policy
from thzgym_agents.registry import AgentSource
from thzgym_agents.train.monitor import Monitor
from thzgym_agents.train.options import Options

EVALUATION_EPISODE_S = 10.0
_LEFT_BY_A_KILL = {LOCK_FILE, "settings.json.partial"}
_MODULE_OF_A_CLASS = re.compile(r"(?<=<class ')[\w.]+\.")


class TrainingRun:
    """Sets torch up when it is made, so make it before the model."""

    def __init__(self, name: str, options: Options, command: str) -> None:
        self.options, self.seed, self.command = options, options.seed, command
        self.scenario = thzgym.load_scenario(options.scenario)
        make_world(self.scenario, 0, "train")  # a bad recording fails before a folder is made
        default_folder = Path("runs", f"{name}-{Path(options.scenario).stem}-{self.seed}")
        self.folder = options.out or default_folder
        threadpool_limits(options.threads)
        torch.set_num_threads(options.threads)
        # The odds of bad actions decay to subnormal numbers, with which arithmetic is slow.
        torch.set_flush_denormal(True)
        torch.distributions.Distribution.set_default_validate_args(False)

    def train(
        self,
        model: BaseAlgorithm,
        hyperparameters: dict[str, Any],
        warm_start: Callable[[range], Iterator[int]] | None = None,
    ) -> None:
        """Train, or resume, and write the policy file. `warm_start` plays rounds of imitation."""

        def efficiencies() -> tuple[float, float]:
            policy = to_policy(model, self.scenario, self.command)
            return self._score(policy).mean(), self._gbh.mean()

        to_policy(model, self.scenario, self.command)  # refuse now what cannot be saved at the end
        with self._claim_folder(model, hyperparameters):
            steps_between_scores = self.options.steps / self.options.evaluations
            monitor = Monitor(model, self.folder, steps_between_scores, efficiencies)
            monitor.restore(self.seed)
            model.set_logger(configure(str(self.folder), ["tensorboard"]))
            rounds = range(monitor.rounds_imitated, self.options.imitation_rounds)
            for done in warm_start(rounds) if warm_start and rounds else ():
                monitor.rounds_imitated = done
                monitor.save_if_due()
            if (remaining := self.options.steps - model.num_timesteps) > 0:
                model.learn(remaining, monitor, reset_num_timesteps=False, progress_bar=True)
            path = self.folder / "policy.npz"
            save_policy(to_policy(model, self.scenario, self.command), path)
        self._report(path)

    def _score(self, agent: AgentSource) -> Evaluation:
        episode_s = min(self.scenario.episode_s, EVALUATION_EPISODE_S)
        shorter = self.scenario.to_dict() | {"episode_s": episode_s}
        return evaluate(agent, shorter, self.options.evaluation_episodes, split="validation")

    @cached_property
    def _gbh(self) -> Evaluation:
        return better_gbh([self._score(agent) for agent in GBH_AGENTS])

    def _report(self, path: Path) -> None:
        ours, gbh = self._score(path), self._gbh
        which = printable(f"{gbh.agent}, tuned for {gbh.tuned_for}" if gbh.tuned_for else gbh.agent)
        print(
            f"\nEfficiency on {len(ours)} validation episodes: {ours.mean():.4f}, GBH "
            f"{gbh.mean():.4f} ({which})\nLead over GBH: {paired_difference(ours, gbh):+.4f}\n"
            f"Share of GBH's loss recovered: {loss_recovered(ours, gbh):.0%}"
        )
        print(how_to_score(str(path), self.options.scenario))

    @contextmanager
    def _claim_folder(
        self, model: BaseAlgorithm, hyperparameters: dict[str, Any]
    ) -> Iterator[None]:
        settings = {
            "algorithm": type(model).__name__,
            "steps": self.options.steps,
            "imitation_rounds": self.options.imitation_rounds,
            "seed": self.seed,
            "evaluations": [self.options.evaluations, self.options.evaluation_episodes],
            "hyperparameters": hyperparameters,
            "scenario": self.scenario.to_dict(),
            "package_version": thzgym.__version__,
        }
        settings = json.loads(json.dumps(settings, default=repr))
        path = self.folder / "settings.json"
        if path.exists():
            saved = json.loads(path.read_bytes())
            # Fill in any settings that are newer than the run.
            with suppress(KeyError, ThzgymError):
                saved["scenario"] = thzgym.load_scenario(saved["scenario"]).to_dict()
            if changed := [key for key in settings if not _same(saved.get(key), settings[key])]:
                raise ThzgymError(
                    f"{self.folder} holds a run with other {', '.join(changed)}; give another --out"
                )
        elif self.folder.is_file() or {p.name for p in self.folder.glob("*")} - _LEFT_BY_A_KILL:
            raise ThzgymError(f"{self.folder} is in use for something else; give another --out")
        with locked_folder(self.folder, "training run"):
            if not path.exists():
                text = json.dumps({"command": self.command} | settings, indent=2)
                write_atomically(path, text.encode())
            yield


def _same(saved: object, given: object) -> bool:
    """Whether two settings agree. A class is known by its name, in whichever module it lives."""
    first, second = (json.dumps(one, sort_keys=True) for one in (saved, given))
    return _MODULE_OF_A_CLASS.sub("", first) == _MODULE_OF_A_CLASS.sub("", second)
