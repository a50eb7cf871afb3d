"""Tune the scripted trackers for each preset, on validation episodes only.

    python train_scripts/tune_baselines.py [--agent A]... [--scenario S]... [--effort 1.0]

The search is an evolution strategy on the logarithms of the parameters. Each generation tries
pairs of opposite random changes; the two of a pair meet the same worlds and the same noise. The
file's entry is replaced only by a better one. The same command resumes after an interruption.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import functools
import json
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thzgym import RadioSetup, Scenario, load_scenario
from thzgym.arrays import Floats
from thzgym.scenario import MOVING_PRESETS
from thzgym_agents.bench.match import Match
from thzgym_agents.files import write_atomically
from thzgym_agents.interface import Observation
from thzgym_agents.scripted.gbh_tuned import GBHTuned
from thzgym_agents.scripted.hill_climb import HillClimb, HillClimbParameters
from thzgym_agents.scripted.particle import Particle, ParticleParameters
from thzgym_agents.scripted.periodic import Periodic, PeriodicParameters
from thzgym_agents.scripted.threshold import Threshold
from thzgym_agents.scripted.tuning import GENERAL_SCENARIO, TUNED_PARAMETERS_FILE

Parameters = dict[str, float]

SPLIT = "validation"
SCENARIOS = (*MOVING_PRESETS, GENERAL_SCENARIO)
SAME_MOTION = {"blockage": "handheld", "multipath": "uav"}  # a search starts from that one's result
# The paper's flight has sharp corners and no turns, unlike the motion that the defaults suit.
PAPER_STARTS: dict[str, Parameters] = {
    "hill-climb": {"drop_db": 0.63, "step_cells": 0.8, "together_cells": 0.18, "agile_share": 0.13},
    "particle": {
        "travel_deg_per_s": 8.0,
        "bob_turn_deg_per_s": 0.5,
        "climb_share": 0.7,
        "agility_spread": 1.5,
        "agility_memory_s": 0.2,
        "blur_deg": 0.06,
        "model_error_db": 0.08,
        "curiosity": 1.45,
        "test_db": 0.22,
    },
}
GENERATION_SHARES = {"paper": 0.4, "blockage": 0.6, "multipath": 0.3, "mixed": 0.8}  # else 1
SCORED_EPISODES = 100  # seeds 0 and up, at full length
FIRST_SEARCH_SEED = 1000
SHORT_EPISODE_S = 10.0  # fair for all but `paper`, whose flight always starts at the same spot
FIRST_STEP, LAST_STEP = 0.11, 0.08  # the size of the changes, as a share of each range
FIRST_RATE, LAST_RATE = 0.7, 0.2  # of learning
NOISE_DEVIATIONS = 0.7  # evidence weaker than this moves no parameter
EDGE_SHARE = 0.02
WHOLE_NUMBERS = ("window",)


@dataclass(frozen=True)
class Search:
    """What to tune in one agent, and for how long."""

    agent: Callable[..., Any]
    defaults: Callable[[RadioSetup], Parameters]
    ranges: dict[str, tuple[float, float]]
    generations: int
    pairs: int
    episodes: int  # for each pair

    def to_parameters(self, point: Floats) -> Parameters:
        """From a point of the unit cube, to three significant digits."""
        low, high = np.array(list(self.ranges.values())).T
        values = low * (high / low) ** point.clip(0, 1)
        return {
            name: round(value) if name in WHOLE_NUMBERS else float(f"{value:.3g}")
            for name, value in zip(self.ranges, values.tolist(), strict=True)
        }

    def to_point(self, parameters: Parameters) -> Floats:
        """The inverse of `to_parameters`."""
        low, high = np.array(list(self.ranges.values())).T
        values = np.array([parameters[name] for name in self.ranges])
        return np.asarray(np.log(values / low) / np.log(high / low)).clip(0, 1)


def _gbh_defaults(setup: RadioSetup) -> Parameters:
    threshold = Threshold.choose(setup)
    return {"threshold_db": threshold.drop_db, "window": threshold.window}


# fmt: off
SEARCHES = {
    "gbh-tuned": Search(GBHTuned, _gbh_defaults, generations=16, pairs=6, episodes=2, ranges={
        "threshold_db": (0.4, 8), "window": (0.6, 100),
    }),
    "periodic": Search(Periodic, lambda _: asdict(PeriodicParameters()), {
        "alice_column_slots": (30, 30_000), "alice_row_slots": (30, 30_000),
        "bob_column_slots": (20, 10_000), "bob_row_slots": (20, 10_000),
        "failure_db": (0.5, 15), "retrain_slots": (10, 3000), "expected_db": (20, 50),
    }, generations=16, pairs=6, episodes=3),
    "hill-climb": Search(HillClimb, lambda _: asdict(HillClimbParameters()), {
        "drop_db": (0.15, 5), "recovered_share": (0.05, 10), "carried_share": (0.05, 2),
        "smoothing_slots": (1, 100), "step_cells": (0.35, 1.5), "together_cells": (0.03, 1.5),
        "agile_share": (0.01, 2), "search_cells": (0.05, 2), "alice_doubt_cells": (0.02, 20),
        "bob_doubt_cells": (0.05, 50), "row_doubt_share": (0.1, 4), "activity_cells": (0.01, 10),
        "lost_db": (2.5, 25), "recall_slots": (2, 100), "first_retrain_slots": (20, 3000),
        "retrain_slots": (20, 3000), "expected_db": (25, 50),
    }, generations=26, pairs=10, episodes=3),
    "particle": Search(Particle, lambda _: asdict(ParticleParameters()), {
        "travel_deg_per_s": (0.1, 50), "alice_turn_deg_per_s": (0.01, 30),
        "bob_turn_deg_per_s": (0.02, 200), "climb_share": (0.03, 3), "tilt_share": (0.05, 3),
        "turn_memory_s": (0.1, 20), "agility_spread": (0.2, 3), "agility_memory_s": (0.03, 10),
        "jolt_s": (0.02, 100), "blur_deg": (0.005, 3), "gain_db_per_s": (0.03, 20),
        "model_error_db": (0.02, 1), "width_cells": (0.06, 0.6), "block_cells": (0.04, 1),
        "test_db": (0.04, 1.2), "curiosity": (0.3, 3), "lead_slots": (1, 200), "doubt_db": (1, 15),
        "lost_db": (4, 20), "retry_slots": (10, 500), "recall_slots": (4, 100),
    }, generations=26, pairs=16, episodes=1),
}
# fmt: on


def play(
    search: Search, scenario: Scenario, candidates: Sequence[Parameters], seeds: Sequence[range]
) -> Floats:
    """Each candidate's mean efficiency on its own seeds, all side by side in one vector env."""
    makers = [functools.partial(search.agent, **candidate) for candidate in candidates]
    together: Any = functools.partial(SideBySide, makers)  # it has only the batch form
    episodes = Match("candidates", together, scenario, SPLIT).play_batch(
        [seed for some in seeds for seed in some]
    )
    scores = np.array([episode.row.efficiency for episode in episodes], dtype=float)
    return np.asarray(np.nanmean(scores.reshape(len(candidates), -1), axis=1))


class SideBySide:
    """Several agents as one batch agent, each with an equal share of the episodes."""

    def __init__(self, makers: Sequence[Callable[[RadioSetup], Any]], setup: RadioSetup) -> None:
        self._makers = [functools.partial(make, setup) for make in makers]
        self.env_id = self._makers[0]().env_id

    def reset_batch(self, rngs: Sequence[np.random.Generator]) -> None:
        share = len(rngs) // len(self._makers)
        self._players = [
            _player(make, rngs[index * share :][:share]) for index, make in enumerate(self._makers)
        ]

    def act_batch(self, observations: Observation) -> Any:
        shares = observations.reshape(len(self._players), -1, observations.shape[1])
        actions = np.array([act(rows) for act, rows in zip(self._players, shares, strict=True)])
        return actions.reshape(-1, *actions.shape[2:])


def _player(
    make: Callable[[], Any], rngs: Sequence[np.random.Generator]
) -> Callable[[Observation], Any]:
    if hasattr(batched := make(), "act_batch"):
        batched.reset_batch(rngs)
        return batched.act_batch  # type: ignore[no-any-return]
    agents = [make() for _ in rngs]
    for agent, rng in zip(agents, rngs, strict=True):
        agent.reset(rng)
    return lambda rows: [agent.act(rows[index]) for index, agent in enumerate(agents)]


def evolve(
    score: Callable[[Floats, int], Floats], start: Floats, generations: int, pairs: int
) -> Floats:
    """Climb a noisy function on the unit cube. `score(points, generation)` rates pairs of rows."""
    rng = np.random.default_rng(0)
    path = [start]
    schedule = np.geomspace([FIRST_STEP, FIRST_RATE], [LAST_STEP, LAST_RATE], generations)
    for generation, (step, rate) in enumerate(schedule):
        changes = rng.standard_normal((pairs, len(start)))
        points = path[-1] + step * np.stack([changes, -changes], axis=1).reshape(2 * pairs, -1)
        scores = score(points, generation)
        lead = np.nan_to_num(scores[::2] - scores[1::2])
        limit = 4 * np.median(np.abs(lead))  # so that one unlucky episode does not decide
        lead = lead.clip(-limit, limit)
        evidence = lead @ changes / (np.linalg.norm(lead) + 1e-12)  # standard normal if flat
        direction = evidence - evidence.clip(-NOISE_DEVIATIONS, NOISE_DEVIATIONS)
        path.append((path[-1] + rate * step * direction).clip(0, 1))
    return np.asarray(np.mean(path[-max(generations // 3, 1) :], axis=0))


def tune(
    search: Search, name: str, start: Parameters, effort: float, held: Parameters | None = None
) -> dict[str, Any]:
    """One agent's entry for one preset: the best of the start, the result and the one `held`."""
    full = load_scenario(name)
    short_s = full.episode_s if name == "paper" else SHORT_EPISODE_S
    short = load_scenario({"base": name, "episode_s": short_s})
    start = search.defaults(RadioSetup.from_scenario(full)) | start

    def score(points: Floats, generation: int) -> Floats:
        pairs = generation * search.pairs + np.arange(len(points)) // 2
        firsts = (FIRST_SEARCH_SEED + pairs * search.episodes).tolist()
        seeds = [range(first, first + search.episodes) for first in firsts]
        return play(search, short, [search.to_parameters(point) for point in points], seeds)

    generations = max(round(search.generations * GENERATION_SHARES.get(name, 1) * effort), 1)
    point = evolve(score, search.to_point(start), generations, search.pairs)
    found = search.to_parameters(point)
    episodes = max(round(SCORED_EPISODES * min(effort, 1)), 1)
    candidates = [{key: start[key] for key in found}, found, *([held] if held else [])]
    scores = play(search, full, candidates, [range(episodes)] * len(candidates))
    best = candidates[scores.argmax()]
    at_edge = np.abs(search.to_point(best) - 0.5) > 0.5 - EDGE_SHARE
    return {
        "parameters": best,
        "validation_episodes": episodes,
        "validation_efficiency": round(float(scores.max()), 4),
        "starting_validation_efficiency": round(float(scores[0]), 4),
        "at_edge_of_range": [key for key, edge in zip(found, at_edge, strict=True) if edge],
    }


def _read(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {"agents": {}}
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        return {"agents": dict(content["agents"])}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SystemExit(f"{path} is not a file of tuned parameters: {error!r}") from None


def _write(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, f"{json.dumps(content, indent=2)}\n".encode())


def main(argv: Sequence[str]) -> None:
    """Tune what the arguments name, and leave the file's other entries as they are."""
    parser = argparse.ArgumentParser(description="Tune the scripted trackers for each preset.")
    parser.add_argument("--agent", action="append", choices=list(SEARCHES), help="default: all")
    parser.add_argument("--scenario", action="append", choices=SCENARIOS, help="default: all")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the generations")
    parser.add_argument("--out", type=Path, default=TUNED_PARAMETERS_FILE)
    arguments = parser.parse_args(argv)
    if not 0 < arguments.effort <= 1000:
        parser.error(f"--effort is {arguments.effort}; expected more than 0, and at most 1000")
    command = shlex.join(["python", "train_scripts/tune_baselines.py", *argv])
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    progress_file = arguments.out.with_name(f"{arguments.out.name}.unfinished")
    tuned, progress = _read(arguments.out), _read(progress_file)

    for agent in arguments.agent or SEARCHES:
        done = progress["agents"].setdefault(agent, {})
        kept = tuned["agents"].setdefault(agent, {})
        for name in (name for name in SCENARIOS if name in (arguments.scenario or SCENARIOS)):
            if done.get(name, {}).get("command") != command:
                start = kept.get(SAME_MOTION.get(name), {}).get("parameters", {})
                if name == "paper":
                    start = PAPER_STARTS.get(agent, {})
                held = kept.get(name, {}).get("parameters")
                entry = tune(SEARCHES[agent], name, start, arguments.effort, held)
                done[name] = {"command": command, **entry}
                _write(progress_file, progress)
            kept[name] = entry = done[name]
            edges = ", ".join(entry["at_edge_of_range"])
            print(
                f"{agent:10} {name:9} {entry['starting_validation_efficiency']:.4f} -> "
                f"{entry['validation_efficiency']:.4f}{edges and f'  at an edge: {edges}'}",
                flush=True,
            )
    _write(arguments.out, tuned)
    progress_file.unlink(missing_ok=True)


if __name__ == "__main__":
    main(sys.argv[1:])
