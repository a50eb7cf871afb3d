"""What a user chooses of a training run, in `thzgym train` and in the scripts alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

HELP = {
    "scenario": "A preset, TOML file, motion file or ray trace.",
    "steps": "Env steps to train on, such as 2e6.",
    "seed": "Of the network and the worlds.",
    "evaluations": "Points on the learning curve.",
    "evaluation_episodes": "Validation episodes for each point, cut to 10 s.",
    "threads": "For torch.",
    "out": "The run folder. The same command resumes in it.",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is the flag of its name; `HELP` says what they mean."""

    scenario: str = "mixed"
    changes: Sequence[str] | None = None  # --set
    steps: int
    seed: int = 0
    evaluations: int = 10
    evaluation_episodes: int = 32
    threads: int = 1
    out: Path | None = None
    imitation_rounds: int = 0


def whole_number(text: object, lowest: int = 1) -> int:
    """A count, which may be written as 2e6."""
    try:
        value = float(str(text))
    except ValueError:
        value = -1.0
    if not (value.is_integer() and lowest <= value < 2**32):
        raise ValueError(f"{text!r:.40} is not a whole number from {lowest} to {2**32 - 1}")
    return int(value)
