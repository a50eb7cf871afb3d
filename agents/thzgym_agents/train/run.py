"""What the training scripts share: arguments, the run folder, evaluation and checkpoints.

A run folder holds settings.json, checkpoint.pt, curve.csv, policy.npz and TensorBoard's events.
The same command again resumes from the checkpoint.
"""

import argparse
import io
import json
import re
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn
from threadpoolctl import threadpool_limits

import thzgym
from thzgym import ThzgymError
from thzgym.sb3 import SB3VecEnv
from thzgym_agents import evaluate
from thzgym_agents.files import LOCK_FILE, locked_folder, write_atomically
from thzgym_agents.learned import save_policy
from thzgym_agents.train.export import to_policy

REWARD_SCALE = 0.1  # a lost slot costs about 11 bits; this makes it about 1
REWARD_OFFSET = 0.03  # about a good tracker's loss per slot, which keeps values near zero
EVALUATION_EPISODE_S = 10.0
CHECKPOINT_EVERY_S = 30.0
CURVE_COLUMNS = ("steps", "training_s", "efficiency", "gbh_efficiency", "loss_recovered")
_LEFT_BY_A_KILL = {LOCK_FILE, "settings.json.partial"}
_MODULE_OF_A_CLASS = re.compile(r"(?<=<class ')[\w.]+\.")


class Run:
    """One training run, set up from the command line."""

    def __init__(
        self, name: str, description: str | None, steps: int, imitation_rounds: int | None = None
    ) -> None:
        parser = argparse.ArgumentParser(
            description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter
        )
        add = parser.add_argument
        add("--scenario", default="mixed", help="a preset or a file")
        add("--steps", type=_at_least(1), default=steps, help="slots to train on, as 2e7")
        add("--seed", type=_at_least(0), default=0, help="of the network and the worlds")
        add("--evaluations", type=_at_least(1), default=10, help="points on the learning curve")
        add("--evaluation-episodes", type=_at_least(1), default=32, help="validation episodes")
        add("--threads", type=_at_least(1), default=1, help="for torch")
        add("--out", type=Path, help=f"the run folder, or else runs/{name}-SCENARIO-SEED")
        parser.set_defaults(imitation_rounds=imitation_rounds or 0)
        if imitation_rounds is not None:
            add("--imitation-rounds", type=_at_least(0), help="of the teacher, before RL")
        options = self.options = parser.parse_args()
        self.seed: int = options.seed
        self.command = shlex.join(
            ["python", f"train_scripts/{Path(sys.argv[0]).name}", *sys.argv[1:]]
        )
        self.scenario = thzgym.load_scenario(options.scenario)
        self.folder: Path = options.out or Path(
            "runs", f"{name}-{Path(options.scenario).stem}-{self.seed}"
        )
        threadpool_limits(options.threads)
        torch.set_num_threads(options.threads)
        # The odds of bad actions decay to subnormal numbers, with which arithmetic is slow.
        torch.set_flush_denormal(True)
        torch.distributions.Distribution.set_default_validate_args(False)

    def make_envs(self, count: int) -> VecEnv:
        """BeamTracking-v0 on the train split, with the regret reward scaled to about 1."""
        envs = SB3VecEnv(num_envs=count, scenario=self.scenario, reward="regret", stagger=True)
        return _ScaledReward(envs)

    def train(
        self,
        model: BaseAlgorithm,
        hyperparameters: dict[str, Any],
        warm_start: Callable[[range], Iterator[int]] | None = None,
    ) -> None:
        """Train, or resume, and write the policy file. `warm_start` plays rounds of imitation."""
        with self._claim_folder(model, hyperparameters):
            monitor = _Monitor(self, model)
            monitor.restore()
            model.set_logger(configure(str(self.folder), ["tensorboard"]))
            rounds = range(monitor.rounds_imitated, self.options.imitation_rounds)
            for done in warm_start(rounds) if warm_start and rounds else ():
                monitor.rounds_imitated = done
                monitor.save_if_due()
            if (remaining := self.options.steps - model.num_timesteps) > 0:
                model.learn(remaining, monitor, reset_num_timesteps=False, progress_bar=True)
            path = self.folder / "policy.npz"
            save_policy(to_policy(model, self.scenario, self.command), path)
        print(f"Score it with: thzgym bench --agent gbh --agent {shlex.quote(str(path))}")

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


def run_script(main: Callable[[], None]) -> None:
    """Call a script's `main`, and give a user's mistake one line and exit code 2."""
    try:
        main()
    except ThzgymError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


class _ScaledReward(VecEnvWrapper):
    def reset(self) -> VecEnvObs:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        return observations, REWARD_SCALE * rewards + REWARD_OFFSET, ended, infos


class _Monitor(BaseCallback):
    """Between updates, scores the policy against GBH on validation seeds and saves checkpoints."""

    def __init__(self, run: Run, model: BaseAlgorithm) -> None:
        super().__init__()
        self._run, self.model = run, model
        self.rounds_imitated = 0
        self._curve: list[list[float]] = []
        self._started_s = self._saved_s = time.monotonic()
        self._gbh_efficiency: float | None = None

    def restore(self) -> None:
        model, path = self.model, self._run.folder / "checkpoint.pt"
        if not path.exists():
            return
        try:
            saved = torch.load(path, weights_only=True)  # tensors and numbers, never code
            model.set_parameters(saved["parameters"])
        except Exception as error:
            raise ThzgymError(
                f"{path} is damaged or from another network: {error!s:.200}"
            ) from None
        model.num_timesteps, self._curve = saved["steps"], saved["curve"]
        self.rounds_imitated = saved["rounds_imitated"]
        self._started_s -= saved["training_s"]
        # New worlds, so that a resumed run does not see its first episodes again.
        entropy = np.random.SeedSequence(
            [self._run.seed, model.num_timesteps, self.rounds_imitated]
        )
        model.set_random_seed(int(entropy.generate_state(1)[0]))
        print(f"Resuming from step {model.num_timesteps:,}")

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_s > CHECKPOINT_EVERY_S:
            self._save()

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:
        options = self._run.options
        due = len(self._curve) * options.steps / options.evaluations
        if self.model.num_timesteps >= due:
            self._evaluate()
            self._save()
        self.save_if_due()

    def _on_training_end(self) -> None:
        self._evaluate()
        self._save()

    def _evaluate(self) -> None:
        run, steps = self._run, self.model.num_timesteps
        if self._gbh_efficiency is None:
            self._gbh_efficiency = self._efficiency("gbh")
        ours = self._efficiency(to_policy(self.model, run.scenario, run.command))
        gbh = self._gbh_efficiency
        recovered = (ours - gbh) / (1 - gbh)
        self._curve.append([steps, round(time.monotonic() - self._started_s), ours, gbh, recovered])
        self.logger.record("validation/efficiency", ours)
        self.logger.record("validation/loss_recovered", recovered)
        self.logger.dump(steps)
        print(f"{steps:>12,} steps: efficiency {ours:.4f}, GBH {gbh:.4f}", flush=True)

    def _efficiency(self, agent: Any) -> float:
        scenario, episodes = self._run.scenario, self._run.options.evaluation_episodes
        shorter = scenario.to_dict() | {"episode_s": min(scenario.episode_s, EVALUATION_EPISODE_S)}
        return evaluate(agent, shorter, episodes, split="validation").mean()

    def _save(self) -> None:
        content = io.BytesIO()
        checkpoint = {
            "parameters": self.model.get_parameters(),
            "steps": self.model.num_timesteps,
            "rounds_imitated": self.rounds_imitated,
            "curve": self._curve,
            "training_s": time.monotonic() - self._started_s,
        }
        torch.save(checkpoint, content)
        write_atomically(self._run.folder / "checkpoint.pt", content.getvalue())
        lines = [",".join(map(str, row)) + "\n" for row in [CURVE_COLUMNS, *self._curve]]
        write_atomically(self._run.folder / "curve.csv", "".join(lines).encode())
        self._saved_s = time.monotonic()


def _same(saved: object, given: object) -> bool:
    """Whether two settings agree. A class is known by its name, in whichever module it lives."""
    first, second = (json.dumps(one, sort_keys=True) for one in (saved, given))
    return _MODULE_OF_A_CLASS.sub("", first) == _MODULE_OF_A_CLASS.sub("", second)


def _at_least(lowest: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        value = float(text)
        if not (value.is_integer() and lowest <= value < 2**32):
            raise argparse.ArgumentTypeError(f"expected a whole number from {lowest} to 2³² − 1")
        return int(value)

    return whole_number
