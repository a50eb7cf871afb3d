"""Section IV-B: each decision of GBH on the paper's flight, compared with the truth."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from thzgym import BeamGrid, Cell, HiddenState, Shape
from thzgym.actions import beams_of
from thzgym.arrays import Ints
from thzgym_agents.bench.play.episodes import play_episode
from thzgym_agents.bench.play.match import Match
from thzgym_agents.paper.claims import Claim, Effort, Findings, Share
from thzgym_agents.scripted.gbh import GBH

_NEARLY_ALWAYS_PERCENT = 99.0


@dataclass(frozen=True)
class Search:
    """The tests between two intervals of data."""

    before: HiddenState  # in the first test, which is one slot after the threshold was crossed
    after: HiddenState  # in the last test
    chosen: Ints
    guesses: int  # tests of mode 2
    local_tests: int  # of mode 1
    ran_gb: bool


def gbh_decisions(effort: Effort) -> Findings:
    """The modes' costs, and whether the threshold and the guesses mean what the paper says."""
    with Match.of(GBH, "paper", "test").opened() as (env, _):
        searches = [s for seed in range(effort.audited_flights) for s in audit(env, seed)]
    return Findings([*_cost_claims(searches), *_truth_claims(searches, env.setup.grid)])


def audit(env: Any, seed: int) -> Iterator[Search]:
    """Play GBH for an episode, and yield each search that follows an interval of data."""
    tests: list[tuple[Ints, HiddenState]] = []
    for step in play_episode(env, GBH(env.setup), seed):
        if not step.info["carried_data"]:
            tests.append((step.action, env.hidden_state()))
        elif tests:
            if tests[0][1].serving[0] >= 0:
                yield _search(tests, env.hidden_state().serving)
            tests = []


def _search(tests: list[tuple[Ints, HiddenState]], chosen: Ints) -> Search:
    """Mode 1 opens with a block, and GB with all panels."""
    alice_beams = [beams_of(action)[0] for action, _ in tests]
    end = next((i for i, beam in enumerate(alice_beams) if beam.all_panels), len(tests))
    guesses = next((i for i in range(end) if alice_beams[i].shape == Shape.BLOCK), end)
    return Search(tests[0][1], tests[-1][1], chosen, guesses, end - guesses, end < len(tests))


def _cost_claims(searches: list[Search]) -> list[Claim]:
    costs = {
        1: (12, [search.local_tests for search in searches if search.local_tests]),
        2: (1, [search.guesses for search in searches if search.guesses]),
    }
    return [
        Claim(
            f"Table I: the tests of tracking mode {mode}",
            str(stated),
            f"{', '.join(map(str, sorted(set(counts))))} in {len(counts)} uses",
            set(counts) == {stated},
        )
        for mode, (stated, counts) in costs.items()
    ]


def _truth_claims(searches: list[Search], grid: BeamGrid) -> list[Claim]:
    guessed = [search for search in searches if search.guesses]
    kept = [search for search in guessed if not search.local_tests]
    local = [search for search in searches if search.local_tests and not search.ran_gb]
    stale = Share.of(not _is_best(s.before.serving, s.before) for s in searches)
    nearby = Share.of(_cells_apart(grid, s.before.serving, s.before.oracle) <= 1 for s in searches)
    right_guesses = Share.of(_is_best(search.chosen, search.after) for search in kept)
    right_searches = Share.of(_is_best(search.chosen, search.after) for search in local)
    repeats = Share.of(not search.local_tests for search in guessed)

    def always(claim: str, share: Share, of: str, why_not: str) -> Claim:
        paper = f"always (taken as over {_NEARLY_ALWAYS_PERCENT:g}%)"
        measured = f"{share} of {share.count} {of}"
        return Claim(claim, paper, measured, share.percent > _NEARLY_ALWAYS_PERCENT, why_not)

    return [
        always(
            "Proposition 2: under the threshold, the serving pair is no longer the best",
            stale,
            "triggers",
            "The proof takes the range as fixed, but a node that flies away also lowers the SNR.",
        ),
        always(
            "At the threshold, the best pair is among the 9 × 9 neighbours",
            nearby,
            "triggers",
            "The threshold hangs from each interval's own peak. After a wrong guess of mode 2 that "
            "peak is low, and the path gets more than a cell away before the next trigger.",
        ),
        always(
            "Mode 1 finds the best pair",
            right_searches,
            "searches",
            "The path moves during the 12 tests, a three-row beam does not part sheared columns "
            "exactly, and the best pair may lie outside the 9 × 9.",
        ),
        always(
            "A guess of mode 2 that reads above the threshold is the best pair",
            right_guesses,
            "guesses kept",
            "The old pair is just under the threshold, so any pair a little better passes.",
        ),
        Claim(
            "Repeating the last move usually succeeds",
            "high probability (taken as over 50%)",
            f"{repeats} of {repeats.count} guesses were kept",
            repeats.percent > 50,
            "A path that crosses the grid at a slant alternates between moves of row and column.",
        ),
    ]


def _is_best(pair: Ints, state: HiddenState) -> bool:
    return bool(np.array_equal(pair, state.oracle))


def _cells_apart(grid: BeamGrid, first: Ints, second: Ints) -> int:
    ends = zip(first.reshape(2, 2).tolist(), second.reshape(2, 2).tolist(), strict=True)
    return max(abs(step) for start, end in ends for step in grid.offset(Cell(*start), Cell(*end)))
