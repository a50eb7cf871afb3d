"""Runs `thzgym bench --ray` on two Ray nodes, killing first a worker and then a whole node.

test_cluster.py starts this in namespaces of its own: the network has only loopback, and every
process ends with this one. Usage: cluster_trial.py USERS_FOLDER SCRATCH_FOLDER ARGUMENT...
"""

import os
import secrets
import signal
import socket
import subprocess
import sys
from pathlib import Path

from tests.agents.bench.helpers import stalled_process, start_bench


def quiet_environment(scratch):
    # With statistics off, Ray's head still asks cloud metadata services where it runs, unless
    # it finds this file, and still reports that they are off, unless it has no URL to report to.
    (scratch / "ray_bootstrap_config.yaml").write_text("{}\n")
    return os.environ | {
        "HOME": str(scratch),
        "RAY_TMPDIR": str(scratch),
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "none",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # use 127.0.0.1, and look for no outside address
    }


def start_nodes(hidden, node_file, env):
    """The address of a cluster that sees an empty folder in place of `hidden`."""
    hide = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', hidden]
    nodes = [sys.executable, "-P", Path(__file__).with_name("cluster_nodes.py"), node_file]
    started = subprocess.Popen(
        [*hide, *nodes], env=env, cwd=node_file.parent, stdout=subprocess.PIPE, text=True
    )
    address = started.stdout.readline().strip()
    assert address.startswith("127.0.0.1:"), address
    return address


def parent_of(process):
    return int(Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[1])


def main(users, scratch, arguments):
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    env = quiet_environment(scratch)
    worker_file, node_file = scratch / "worker", scratch / "node"
    (scratch / "tmp").mkdir()
    on_nodes = env | {
        "STALL_FILE": str(worker_file),
        "TMPDIR": str(scratch / "tmp"),
        "RAY_health_check_period_ms": "1000",
    }
    address = start_nodes(users, node_file, on_nodes)

    bench = start_bench(users, [*arguments, f"--ray={address}"], env)
    on_second_node = stalled_process(node_file, bench)
    os.kill(stalled_process(worker_file, bench), signal.SIGKILL)
    raylet = parent_of(on_second_node)
    assert Path(f"/proc/{raylet}/comm").read_text() == "raylet\n"
    for process in (raylet, on_second_node):
        os.kill(process, signal.SIGKILL)
    print(*bench.communicate(), sep="\n")
    return bench.returncode


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]))
