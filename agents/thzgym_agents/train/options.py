"""These options say what a run trains. They need no torch, and pass to other processes."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thzgym.scenario.changes import file_stem, scenario_flags, value_text


@dataclass(frozen=True)
class Options:
    """Each field is the option of `thzgym train` that has its name."""

    algorithm: str
    scenario: str
    changes: Sequence[str] | None  # --set
    env_id: str | None  # None for the algorithm's own
    parameters: Mapping[str, Any]  # --param
    without: str | None
    imports: Sequence[str]
    steps: int
    seed: int
    out: Path | None
    evaluations: int
    evaluation_episodes: int
    threads: int
    among_seeds: bool = False  # whether its folder lies beside those of the method's other seeds

    @property
    def command(self) -> str:
        """This command trains the same policy."""
        words = ["--steps", str(self.steps)]
        words += ["--env", self.env_id] if self.env_id else []
        words += ["--without", self.without] if self.without else []
        for key, value in self.parameters.items():
            words += ["--param", f"{key}={value_text(value)}"]
        words += [word for module in self.imports for word in ("--import", module)]
        scenario = scenario_flags(self.scenario, self.changes)
        rest = shlex.join([*words, "--seed", str(self.seed)])
        return f"thzgym train --algorithm {self.algorithm} {scenario} {rest}"

    def folder(self, ending: object) -> Path:
        """Return --out, or else a folder that no run with other choices would take."""
        own = [json.dumps([self.env_id, self.parameters], sort_keys=True)]
        texts = [*(self.changes or ()), *own * bool(self.env_id or self.parameters)]
        name = f"{self.algorithm}-without-{self.without}" if self.without else self.algorithm
        return self.out or Path("runs", f"{name}-{file_stem(self.scenario, texts)}-{ending}")
