"""What the scripts in train_scripts/ share: flags, and BeamTracking-v0 with a scaled reward."""

import argparse
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from thzgym import ThzgymError
from thzgym.files import one_line
from thzgym.sb3 import SB3VecEnv
from thzgym_agents.train.options import HELP, Options, whole_number
from thzgym_agents.train.run import TrainingRun

REWARD_SCALE = 0.1  # a lost slot costs about 11 bits; this makes it about 1
REWARD_OFFSET = 0.03  # about a good tracker's loss per slot, which keeps values near zero


class Run(TrainingRun):
    """A training run that is set up from a script's command line."""

    def __init__(
        self, name: str, description: str | None, steps: int, imitation_rounds: int | None = None
    ) -> None:
        parser = argparse.ArgumentParser(
            description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter
        )
        kinds: dict[str, Any] = {"scenario": str, "seed": _at_least(0), "out": Path}
        for key, text in HELP.items():
            kind = kinds.get(key, _at_least(1))
            parser.add_argument(f"--{key.replace('_', '-')}", type=kind, help=text)
        parser.add_argument(
            "--set", dest="changes", action="append", metavar="KEY=VALUE", help="Change a setting."
        )
        if imitation_rounds is not None:
            parser.add_argument("--imitation-rounds", type=_at_least(0), help="Before RL.")
        parser.set_defaults(**vars(Options(steps=steps, imitation_rounds=imitation_rounds or 0)))
        command = shlex.join(["python", f"train_scripts/{Path(sys.argv[0]).name}", *sys.argv[1:]])
        super().__init__(name, Options(**vars(parser.parse_args())), command)

    def make_envs(self, count: int) -> VecEnv:
        """BeamTracking-v0 on the train split, with the regret reward scaled to about 1."""
        envs = SB3VecEnv(num_envs=count, scenario=self.scenario, reward="regret", stagger=True)
        return _ScaledReward(envs)


def run_script(main: Callable[[], None]) -> None:
    """Call a script's `main`, and give a user's mistake one line and exit code 2."""
    try:
        main()
    except (ThzgymError, OSError) as error:
        print(f"error: {one_line(error)}", file=sys.stderr)
        sys.exit(2)


class _ScaledReward(VecEnvWrapper):
    leaves_play_unchanged = True

    def reset(self) -> VecEnvObs:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        return observations, REWARD_SCALE * rewards + REWARD_OFFSET, ended, infos


def _at_least(lowest: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        try:
            return whole_number(text, lowest)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse
