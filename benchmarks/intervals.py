"""How often the 95% interval of a small run holds the mean of a large one, on each preset.

The large run is on validation episodes, and is kept under results/, so the same command resumes.
A small run is a random draw from its episodes.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np

from thzgym.arrays import Floats, Ints
from thzgym.scenario import SUITES
from thzgym_agents import Estimate
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.results.statistics import difference_of, mean_of, share_of_loss_of
from thzgym_agents.bench.runner import run_plan

DRAWS = 4000


def coverage(
    estimate: Callable[..., Estimate | None], scores: list[Floats], groups: Ints, episodes: int
) -> float:
    """The share of small runs whose interval holds the whole run's value."""
    whole, rng, held = estimate(*scores), np.random.default_rng(0), 0
    assert whole is not None
    for drawn in rng.integers(len(groups), size=(DRAWS, episodes)):
        # An episode that is drawn twice stands for two that are alike, unless it shares a walk.
        own = groups[drawn] if len(set(groups)) < len(groups) else None
        found = estimate(*(one[drawn] for one in scores), own)
        if found is not None and found.low is not None and found.high is not None:
            held += found.low <= whole.value <= found.high
    return held / DRAWS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--presets", nargs="+", default=[*SUITES["classic"], *SUITES["hard"]])
    parser.add_argument("--agents", nargs=2, default=["gbh-tuned", "hill-climb"])
    parser.add_argument("--episodes", type=int, default=20, help="of a small run")
    parser.add_argument("--large", type=int, default=400, help="episodes of the large run")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    plan = plan_run(options.agents, options.presets, options.large, split="validation")
    results = run_plan(plan, jobs=options.jobs)
    print(*(f"{one:>12}" for one in ("", *options.agents, "difference", "recovered")))
    for preset in options.presets:
        played = [results.evaluation(preset, agent) for agent in options.agents]
        reference, ours = (np.array(list(one.by_seed().values())) for one in played)
        groups = np.array(played[0].groups(played[0].by_seed()))
        of = partial(coverage, groups=groups, episodes=options.episodes)
        shares = [of(partial(mean_of, bad_side=-1), [one]) for one in (reference, ours)]
        shares += [of(one, [ours, reference]) for one in (difference_of, share_of_loss_of)]
        print(f"{preset:>12}", *(f"{share:12.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
