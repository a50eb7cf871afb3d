"""Real processes, killed for real."""

import multiprocessing
import os
import signal
import time
from contextlib import closing

import pytest
from threadpoolctl import threadpool_info

from tests.agents.bench.helpers import (
    SHORT,
    csv_rows,
    run,
    stalled_process,
    start_bench,
    users_folder,
)
from tests.agents.bench.sample_agents import Crashing, Prober
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.plan.assignments import Assignment
from thzgym_agents.bench.results import read_results
from thzgym_agents.bench.runner.processes import Worker
from thzgym_agents.bench.runner.worker_payload import pack_plan

AGENTS = ["my_agents:Stalling", "my_agents:BatchProber"]
ARGUMENTS = ["--scenario=pass.toml", "--episodes=4", "--out=out", *(f"--agent={a}" for a in AGENTS)]


@pytest.fixture
def serial_table(tmp_path, forget_modules, no_report):
    users_folder(tmp_path)
    run(tmp_path / "serial", AGENTS, ["pass.toml"], episodes=4)
    return (tmp_path / "serial" / "episodes.csv").read_bytes()


@pytest.fixture
def stall(tmp_path):
    """Start a bench, and give it with the id of the process that is in the middle of seed 2."""
    started = []

    def start(*options):
        file = tmp_path / "stalled"
        env = os.environ | {"STALL_FILE": str(file)}
        started.append(start_bench(tmp_path, [*ARGUMENTS, *options], env))
        return started[0], stalled_process(file, started[0])

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_killed_worker_loses_nothing(tmp_path, serial_table, stall):
    bench, worker = stall("--jobs=2")
    assert worker != bench.pid
    os.kill(worker, signal.SIGKILL)
    _, errors = bench.communicate(timeout=240)
    assert bench.returncode == 0, errors
    assert (tmp_path / "out" / "episodes.csv").read_bytes() == serial_table


@pytest.mark.parametrize(
    ("how", "jobs"),
    [
        (signal.SIGKILL, 1),
        pytest.param(signal.SIGKILL, 2, marks=pytest.mark.slow),
        pytest.param(signal.SIGINT, 2, marks=pytest.mark.slow),
    ],
)
def test_a_killed_run_leaves_no_worker_and_resumes(tmp_path, serial_table, stall, how, jobs):
    bench, _ = stall(f"--jobs={jobs}")
    bench.send_signal(how)
    _, errors = bench.communicate(timeout=120)  # returns once no worker holds the pipes
    assert bench.returncode == (130 if how == signal.SIGINT else -how)
    assert "Traceback" not in errors
    kept = read_results(tmp_path / "out").episodes()
    assert 1 <= len(kept) < 8
    resumed = run(tmp_path / "out", AGENTS, ["pass.toml"], episodes=4)
    assert all(episode in resumed.episodes() for episode in kept)
    assert (tmp_path / "out" / "episodes.csv").read_bytes() == serial_table


@pytest.mark.slow
@pytest.mark.parametrize("exit_code", ["0", "3"])
def test_an_agent_that_kills_every_worker_is_given_up_on(
    tmp_path, no_report, monkeypatch, exit_code
):
    monkeypatch.setenv("EXIT_CODE", exit_code)
    results = run(tmp_path, [Crashing, Prober], jobs=2)
    (failure,) = results.failures()
    assert (failure.agent, failure.seed) == ("Crashing", 1)
    assert "died 3 times" in failure.error
    assert len(csv_rows(tmp_path)) == 5


def test_workers_have_one_blas_thread_and_the_caller_keeps_its_own(
    tmp_path, monkeypatch, no_report
):
    def tells(setup):
        pools = {pool["num_threads"] for pool in threadpool_info()}
        raise RuntimeError(os.environ["OPENBLAS_NUM_THREADS"], *pools)

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    (failure,) = run(tmp_path, [tells], episodes=1, jobs=2).failures()
    assert (failure.error, os.environ["OPENBLAS_NUM_THREADS"]) == ("RuntimeError: ('1', 1)", "8")


@pytest.mark.slow
def test_a_worker_that_dies_between_episodes_is_replaced():
    plan = plan_run([Prober], [SHORT], 1, split="validation")
    (payload,) = pack_plan(plan, with_files=False).values()
    assignment = Assignment(*next(iter(plan.matches)), range(1), batched=False, trace=False)
    others = set(multiprocessing.active_children())
    with closing(Worker()) as worker:
        (first,) = worker.play(payload, assignment, None)
        (process,) = set(multiprocessing.active_children()) - others
        process.kill()
        time.sleep(0.5)  # for the pool to notice
        (second,) = worker.play(payload, assignment, None)
    assert second.row == first.row
