import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from tests.agents.bench.helpers import SHORT, run, users_folder, write_policy
from tests.agents.bench.sample_agents import Prober
from thzgym import register_motion
from thzgym.errors import ThzgymError
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.plan.assignments import Assignment, run_assignment
from thzgym_agents.bench.runner import cluster
from thzgym_agents.bench.runner.worker_payload import pack_plan, run_payload

pytestmark = pytest.mark.usefixtures("no_report")

ISOLATED = [
    "unshare",
    "--map-root-user",
    "--net",
    "--pid",
    "--fork",
    "--kill-child",
    "--mount-proc",
]
SCENARIOS = ["pass.toml", "walk.toml", "traced.toml"]
DERIVED_AGENT = """
import functools
import lab.knobs
import my_agents

@functools.cache
def share():
    return lab.knobs.SHARE

def make(setup):
    return my_agents.Prober(setup, share())
"""


def can_isolate():
    if not (shutil.which("unshare") and shutil.which("ip")):
        return False
    return subprocess.run([*ISOLATED, "true"], capture_output=True).returncode == 0


@pytest.mark.slow
def test_two_nodes_without_the_files_give_the_serial_rows_through_two_kills(
    tmp_path, forget_modules
):
    pytest.importorskip("ray")
    if not can_isolate():
        pytest.skip("needs Linux namespaces, to keep Ray off the network")
    users_folder(tmp_path)
    write_policy(tmp_path / "policy.npz")
    agents = ["my_agents:Stalling", "policy.npz", "gbh"]
    run(tmp_path / "serial", agents, SCENARIOS, episodes=6)
    arguments = [*(f"--agent={a}" for a in agents), *(f"--scenario={s}" for s in SCENARIOS)]
    trial = [sys.executable, "-m", "tests.agents.bench.runner.cluster_trial", tmp_path]
    with tempfile.TemporaryDirectory() as scratch:  # short, as Ray puts its sockets there
        finished = subprocess.run(
            [*ISOLATED, *trial, scratch, *arguments, "--episodes=6", "--out=ray"],
            cwd=Path(__file__).parents[4],
            capture_output=True,
            text=True,
            timeout=400,
        )
    assert finished.returncode == 0, finished.stdout + finished.stderr
    serial, on_ray = (tmp_path / out / "episodes.csv" for out in ("serial", "ray"))
    assert on_ray.read_bytes() == serial.read_bytes()
    assert (tmp_path / "ray" / "journal.jsonl").read_text().count("\n") == 54


def test_a_payload_holds_all_that_a_node_needs(tmp_path, forget_modules, monkeypatch):
    users_folder(tmp_path)
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "__init__.py").touch()
    (tmp_path / "lab" / "knobs.py").write_text("SHARE = 0.3")
    (tmp_path / "derived.py").write_text(DERIVED_AGENT)
    plan = plan_run(["derived:make"], SCENARIOS, 1)
    assignments = {
        key: Assignment(*key, range(1), batched=False, trace=False) for key in plan.matches
    }
    expected = [
        run_assignment(plan.matches[key], assignment)[0].row
        for key, assignment in assignments.items()
    ]
    payloads = pack_plan(plan, with_files=True)
    forget_modules()
    for folder in ("lab", "rays"):
        shutil.rmtree(tmp_path / folder)
    for file in tmp_path.iterdir():
        file.unlink()
    register_motion("passing-by", print)
    monkeypatch.setattr(
        "thzgym_agents.bench.runner.worker_payload._own_folder", lambda: tmp_path / "on-node"
    )
    assert [
        run_payload(payloads[key], assignment)[0].row for key, assignment in assignments.items()
    ] == expected
    assert not list(tmp_path.iterdir())


def test_what_cannot_be_sent_is_refused_by_name():
    lock = threading.Lock()

    def locked(setup):
        return Prober(lock)

    with pytest.raises(ThzgymError, match="agent locked on short cannot be sent to a worker"):
        pack_plan(plan_run([locked], [SHORT]), with_files=False)


def test_a_node_with_another_thzgym_is_refused():
    with pytest.raises(ThzgymError, match="install the same one everywhere"):
        cluster._run_on_node(None, None, "0.0.1", "0" * 64)


def test_auto_checks_the_address_in_the_environment(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", ray := MagicMock())
    monkeypatch.setenv("RAY_ADDRESS", "local")
    with pytest.raises(ThzgymError, match="RAY_ADDRESS = 'local'"), cluster.connected("auto"):
        pass
    assert not ray.mock_calls


def play_without_cpus(polls_until_a_node):
    ray, polls = MagicMock(), iter(range(polls_until_a_node, -1, -1))
    ray.cluster_resources.return_value = {}
    ray.wait.side_effect = lambda tasks, timeout: ([], tasks) if next(polls) else (tasks, [])
    assignment = Assignment("s", "a", range(1), batched=False, trace=False)
    with pytest.warns(UserWarning, match="no CPU"):
        return list(cluster.run_on_cluster(ray, {("s", "a"): None}, [assignment]))


def test_a_cluster_without_cpus_is_waited_for_but_not_for_ever():
    assert len(play_without_cpus(3)) == 1
    with pytest.raises(ThzgymError, match="no CPU for 600 s"):
        play_without_cpus(1000)


def test_an_address_without_a_cluster_is_refused_and_starts_none(tmp_path):
    for address in ("local", "", "127.0.0.1:port"):
        with pytest.raises(ThzgymError, match="expected HOST:PORT"):
            run(tmp_path / "out", [Prober], ray_address=address)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{not_listening.getsockname()[1]}"
        with pytest.raises(ThzgymError, match=f"no Ray cluster answers at {address}"):
            run(tmp_path / "out", [Prober], ray_address=address)
    assert not (tmp_path / "out").exists()
