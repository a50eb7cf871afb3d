import sys

import pytest

from tests.agents.bench.helpers import SHORT, csv_rows, run
from tests.agents.bench.sample_agents import BatchProber, Fragile, Prober, is_episode
from thzgym.errors import ThzgymError
from thzgym_agents import evaluate
from thzgym_agents.bench.results import read_results

pytestmark = pytest.mark.usefixtures("no_report")


def failed(results):
    return [(failure.agent, failure.seed) for failure in results.failures()]


def test_a_run_has_the_rows_of_evaluate_to_the_last_digit(tmp_path):
    run(tmp_path, [Prober, BatchProber, "oracle"], seed=4)
    expected = [evaluate(agent, SHORT, 3, seed=4) for agent in (Prober, BatchProber, "oracle")]
    assert [read_results(tmp_path).evaluation("short", e.agent) for e in expected] == expected
    written = [float(line["efficiency"]) for line in csv_rows(tmp_path)]
    assert written == [row.efficiency for rows in expected for row in rows]


def test_the_trace_is_the_gain_of_the_first_episode(tmp_path):
    results = run(tmp_path, [Prober, BatchProber], seed=4)
    trace, row = results.trace("short", "Prober"), results.rows()[0]
    assert trace == results.trace("short", "BatchProber")
    assert len(trace.gain) == row.slots
    linked = [gain for gain in trace.gain if gain > 0]
    assert sum(linked) / len(linked) == pytest.approx(row.mean_gain, abs=0.01)
    assert all(gain <= best for gain, best in zip(trace.gain, trace.oracle_gain, strict=True))


def test_time_per_decision_counts_only_the_agent_and_shares_out_a_batch(tmp_path, monkeypatch):
    clock_s = [0.0]

    class Slow(BatchProber):
        def act_batch(self, observations):
            clock_s[0] += 0.006
            return super().act_batch(observations)

    monkeypatch.setattr("thzgym_agents.bench.play.episodes.perf_counter", lambda: clock_s[0])
    assert run(tmp_path, [Slow]).decision_us("short", "Slow") == pytest.approx(2000)


def test_an_exception_costs_one_episode_and_a_rerun_plays_it(tmp_path, monkeypatch):
    monkeypatch.setenv("FRAGILE", "1")
    results = run(tmp_path / "out", [Fragile, Prober])
    assert failed(results) == failed(read_results(tmp_path / "out")) == [("Fragile", 1)]
    assert "in reset" in results.failures()[0].traceback
    assert len(csv_rows(tmp_path / "out")) == 5
    monkeypatch.delenv("FRAGILE")
    assert failed(run(tmp_path / "out", [Fragile, Prober])) == []
    run(tmp_path / "clean", [Fragile, Prober])
    assert csv_rows(tmp_path / "out") == csv_rows(tmp_path / "clean")


def test_every_kind_of_fault_is_pinned_on_its_agent_and_seed(tmp_path):
    class BadAtOneSeed(BatchProber):
        def reset(self, rng):
            self.reset_batch([rng])
            super().reset(rng)

        def reset_batch(self, rngs):
            assert not any(is_episode(rng, 1) for rng in rngs)
            super().reset_batch(rngs)

    class BadInBatches(BatchProber):
        def act_batch(self, observations):
            return [0]

    class BadAction(Prober):
        def act(self, observation):
            return 10**6

    def quits(setup):
        sys.exit(0)

    results = run(tmp_path, [BadAtOneSeed, BadInBatches, BadAction, quits, Prober], episodes=2)
    always = [(agent, seed) for agent in ("BadInBatches", "BadAction", "quits") for seed in (0, 1)]
    assert failed(results) == [("BadAtOneSeed", 1), *always]
    assert "only in the batch form" in results.failures(agent="BadInBatches")[0].error
    assert len(results.rows()) == 3


def test_an_interrupt_keeps_the_finished_rows(tmp_path):
    class Interrupted(Prober):
        def reset(self, rng):
            if is_episode(rng, 2):
                raise KeyboardInterrupt
            super().reset(rng)

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, [Interrupted])
    assert [line["seed"] for line in csv_rows(tmp_path)] == ["0", "1"]


def test_repeats_are_played_once_and_namesakes_are_numbered(tmp_path):
    namesake = type("Prober", (Prober,), {})
    scenarios = [SHORT, SHORT, SHORT | {"episode_s": 0.1}]
    results = run(tmp_path, [Prober, Prober, namesake], scenarios, episodes=1)
    assert [(row.scenario, row.agent, row.slots) for row in results.rows()] == [
        ("short", "Prober", 200),
        ("short", "Prober (2)", 200),
        ("short (2)", "Prober", 100),
        ("short (2)", "Prober (2)", 100),
    ]


def test_bad_input_is_refused_before_a_folder_is_made(tmp_path):
    def mismatched(setup):
        raise ThzgymError("made for another codebook")

    out = tmp_path / "out"
    with pytest.raises(ThzgymError, match="mismatched cannot play scenario short: made for"):
        run(out, [Prober, mismatched])
    with pytest.raises(ThzgymError, match="no motion named"):
        run(out, [Prober], [{"bob": {"motion": "custom", "name": "unheard-of"}}])
    with pytest.raises(ThzgymError, match="jobs = 0"):
        run(out, [Prober], jobs=0)
    with pytest.raises(ThzgymError, match="--jobs or --ray"):
        run(out, [Prober], jobs=2, ray_address="127.0.0.1:1")
    assert not out.exists()
