"""An agent that hangs is named, and with a time limit costs only its episode."""

import io
import sys
import time

import pytest

from tests.agents.bench.helpers import run
from tests.agents.bench.sample_agents import Frozen, Looping, Prober, Sleeping
from thzgym.errors import ThzgymError
from thzgym_agents.bench.plan.assignments import Assignment
from thzgym_agents.bench.runner import processes, progress

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.slow
@pytest.mark.parametrize(("agents", "jobs"), [([Frozen, Prober], 1), ([Looping, Sleeping], 2)])
def test_a_time_limit_fails_only_the_episode_that_hangs(tmp_path, agents, jobs):
    (expected,) = run(tmp_path / "sound", [Prober], episodes=1).rows()
    results = run(tmp_path / "out", agents, episodes=2, jobs=jobs, time_limit_s=1)
    failures = results.failures()
    hanging = [agent.__name__ for agent in agents if agent is not Prober]
    assert [(one.agent, one.seed) for one in failures] == [(name, 1) for name in hanging]
    for failure in failures:
        assert failure.error == "it passed the time limit of 1 s"
        assert " in hang\n" in failure.traceback
    assert [row.efficiency for row in results.rows() if not row.seed] == [expected.efficiency] * 2


@pytest.mark.slow
def test_a_time_limit_does_not_count_compiling(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    results = run(tmp_path / "out", ["particle"], episodes=1, time_limit_s=1.5)
    assert (len(results.rows()), results.failures()) == (1, [])
    assert list((tmp_path / "empty").rglob("update.*.nbc"))


@pytest.mark.parametrize("limit", ["0", "-1", "nan", "inf"])
def test_a_limit_that_is_no_time_is_refused(thzgym, limit):
    code, _, errors = thzgym("bench", "--agent=gbh", f"--time-limit-s={limit}")
    assert (code, "expected seconds above 0" in errors) == (2, True)


@pytest.mark.parametrize(
    ("terminal", "said"),
    [("", "still playing Waiting on short at seed 1 after"), ("1", "at seed 1 for")],
)
def test_progress_names_the_episode_while_it_hangs(tmp_path, monkeypatch, terminal, said):
    shown = io.StringIO()
    monkeypatch.setattr(sys, "stderr", shown)
    monkeypatch.setattr(progress, "FIRST_REMINDER_S", 0.05)
    monkeypatch.setattr(progress, "_DETAIL_AFTER_S", 0.05)
    for name, value in {"FORCE_COLOR": terminal, "TERM": "xterm", "COLUMNS": "120"}.items():
        monkeypatch.setenv(name, value) if value else monkeypatch.delenv(name, raising=False)

    class Waiting(Looping):
        def hang(self):
            assert "playing Waiting on short" in shown.getvalue()
            give_up = time.monotonic() + 30
            while said not in shown.getvalue():
                assert time.monotonic() < give_up
                time.sleep(0.01)

    with progress.showing_progress() as show:
        assert not run(tmp_path, [Waiting], episodes=2, progress=show).failures()


def test_each_of_many_workers_is_waited_for_on_its_own(monkeypatch):
    """On Windows, one wait takes at most 63 pipes."""
    together = processes.threading.Barrier(70)

    def play(self, payload, assignment, limit_s):
        together.wait(30)
        return [(self, assignment.seeds[0])]

    monkeypatch.setattr(processes.Worker, "play", play)
    assignments = [Assignment("s", "a", range(i, i + 1), False, False) for i in range(70)]
    played = dict(one for (one,) in processes.run_in_processes({("s", "a"): 0}, assignments, 70))
    assert sorted(played.values()) == list(range(70))


@pytest.mark.slow
def test_a_worker_with_other_source_stops_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "SOURCE_SHA256", "0" * 64)
    with pytest.raises(ThzgymError, match="source was edited"):
        run(tmp_path, [Prober], episodes=1, jobs=2)
