"""A verdict must follow its measurement, so each test changes what is measured."""

from dataclasses import replace

import numpy as np
import pytest

from tests.playing import keyframes, started
from thzgym.plots.patterns import Pattern
from thzgym_agents.bench.results.rows import METRICS, EpisodeRow
from thzgym_agents.bench.results.scores import Evaluation
from thzgym_agents.paper import budget, complexity, decisions, flights
from thzgym_agents.paper.claims import QUICK, Share
from thzgym_agents.paper.patterns import trench_depth_db
from thzgym_agents.registry import SCRIPTED_AGENTS

FEW_TESTS = replace(QUICK, counted_tests=1)


def claim_on(words, claims):
    (found,) = (claim for claim in claims if words in claim.claim)
    return found


def test_a_wrong_antenna_gain_fails_its_claim(monkeypatch):
    assert claim_on("antenna gain", budget.link_budget(QUICK).claims).reason == ""
    monkeypatch.setattr(budget, "antenna_gain", lambda array: 256)
    row = claim_on("antenna gain", budget.link_budget(QUICK).claims).row()
    assert (row["measured"], row["holds"]) == ("24.082 dB", "false")
    assert row["reason"]


def test_table_i_reports_the_tests_made_and_not_the_formula(monkeypatch):
    monkeypatch.setattr(complexity, "_GRID_SIZES", (4,))
    monkeypatch.setattr(complexity, "_applicability_claim", lambda effort: None)
    monkeypatch.setitem(SCRIPTED_AGENTS, "two-step", SCRIPTED_AGENTS["multi-resolution"])
    claims = complexity.table_i(FEW_TESTS).claims[:-1]
    impostor = claim_on("tests of two-step", claims)
    assert (impostor.measured, impostor.holds) == ("N = 4: 48", False)
    assert claim_on("tests of multi-resolution", claims).holds


@pytest.mark.parametrize(("gbh_outages", "holds"), [(0, True), (9, False)])
def test_the_outage_claims_follow_the_flights(gbh_outages, holds):
    def flown(agent, counts):
        blank = dict.fromkeys(METRICS, 0)
        rows = (
            EpisodeRow("paper", agent, seed, **blank | {"outages": count})
            for seed, count in enumerate(counts)
        )
        return Evaluation("paper", agent, "test", tuple(rows))

    outages = {"gbh": [gbh_outages] * 3, "angle": [5, 6, 7], "location": [5, 6, 7]}
    claims = flights._outage_claims({name: flown(name, n) for name, n in outages.items()})
    assert [claim.holds for claim in claims] == [holds, True, holds, False, holds]


def test_the_audit_accounts_for_every_test():
    # A slow turn, and then a jump that only GB can follow.
    bob = keyframes([0, 1, 1.001], [[100, 0, 2]] * 3, [0, 15, 120])
    env = started({"episode_s": 1.2, "bob": bob})
    searches = list(decisions.audit(env, 0))
    assert [search.ran_gb for search in searches] == [False] * (len(searches) - 1) + [True]
    tracking_tests = sum(search.guesses + search.local_tests for search in searches)
    assert tracking_tests + 2 * 42 == env.episode_metrics().tests
    assert [search.guesses for search in searches] == [0] + [1] * (len(searches) - 1)


def test_a_trench_counts_only_inside_the_range_asked_for():
    pattern = Pattern(np.arange(-90.0, 91), np.arange(30.0, 151), np.ones((181, 121)))
    pattern.gain[90 + 40], pattern.gain[:, 5] = 0.1, 0.001
    assert [trench_depth_db(pattern, reach) for reach in (35, 45)] == pytest.approx([0, 20])


def test_a_share_has_wilsons_interval():
    share, z = Share.of([True] * 50), 1.959964
    assert (share.percent, share.high_percent) == (100, 100)
    assert share.low_percent == pytest.approx(100 * 50 / (50 + z**2))
    assert Share.of([]).count == 0
