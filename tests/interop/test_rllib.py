"""train_scripts/rllib_ppo.py, in a network that has only loopback."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.agents.bench.runner.test_cluster import ISOLATED, can_isolate

SCRIPT = Path(__file__).parents[2] / "train_scripts" / "rllib_ppo.py"
# The kernel counts, for each network, the attempts to reach an address with no route.
WATCHED = ["sh", "-c", 'ip link set lo up && "$@" && grep ^Ip: /proc/net/snmp', "sh"]


def test_two_runners_train_and_nothing_tries_to_leave_the_machine(tmp_path):
    if not can_isolate():
        pytest.skip("needs Linux namespaces, to keep Ray off the network")
    (tmp_path / "short.toml").write_text('base = "uav"\nepisode_s = 0.06\n')
    arguments = ["--scenario=short.toml", "--runners=2", "--iterations=2", "--batch=2048"]
    result = subprocess.run(
        [*ISOLATED, *WATCHED, sys.executable, SCRIPT, *arguments, "--episodes=2", "--out=saved"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"iteration 2: 4\d\d\d steps, mean return -?\d", result.stdout), result.stdout
    assert re.search(r"rllib-ppo +efficiency 0\.\d", result.stdout)
    assert list((tmp_path / "saved").rglob("module_state.*"))
    names, counts = (line.split() for line in result.stdout.splitlines()[-2:])
    assert counts[names.index("OutNoRoutes")] == "0"
