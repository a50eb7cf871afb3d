"""Assignments can run on a Ray cluster that is already up and shares no disk with this machine."""

import logging
import os
import socket
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from thzgym.errors import ThzgymError
from thzgym.version import __version__
from thzgym_agents.bench.plan.activity import under_way
from thzgym_agents.bench.plan.assignments import ATTEMPTS, Assignment
from thzgym_agents.bench.results.manifest import SOURCE_SHA256
from thzgym_agents.bench.results.reading import Outcome
from thzgym_agents.bench.runner.processes import Worker
from thzgym_agents.bench.runner.worker_payload import Payload, run_payload

_CONNECT_TIMEOUT_S = 10
_POLL_S = 5
_WAIT_FOR_CPU_S = 600
_ASSIGNMENTS_PER_CPU = 4
_FEWEST_ASSIGNMENTS_IN_FLIGHT = 64  # enough to make an autoscaler add nodes


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Connect to the cluster at an address, and give the `ray` module. No cluster is started."""
    label = "--ray"
    if address == "auto" and (chosen := os.environ.get("RAY_ADDRESS")):
        # Ray would take it unchecked, and start a cluster if it is "local".
        address, label = chosen, "RAY_ADDRESS ="
    host = None if address == "auto" else _reachable_host(address, label)
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    if host in ("localhost", "127.0.0.1", "::1"):
        # Otherwise Ray swaps a loopback address for the machine's outside one.
        os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    try:
        import ray
    except ImportError:
        raise ThzgymError("--ray needs Ray; install thzgym with its extra `ray`") from None
    if ray.is_initialized():
        yield ray  # the caller's own connection, which is theirs to close
        return
    try:
        ray.init(address=address, logging_level=logging.ERROR)
    except (ConnectionError, RuntimeError, ValueError) as error:
        raise ThzgymError(f"cannot join the Ray cluster at {address}: {error}") from error
    try:
        yield ray
    finally:
        ray.shutdown()


def run_on_cluster(
    ray: Any,
    payloads: Mapping[tuple[str, str], Payload],
    assignments: Sequence[Assignment],
    limit_s: float | None = None,
) -> Generator[list[Outcome], None, None]:
    """Yield each assignment's outcomes as it ends. Ray retries one whose worker or node dies."""
    remote = ray.remote(num_cpus=1, max_retries=ATTEMPTS - 1)(_run_on_node)
    stored = {key: ray.put(payload) for key, payload in payloads.items()}
    waiting = deque(sorted(assignments, key=lambda one: not one.batched))  # the long ones first
    running: dict[Any, Assignment] = {}
    cpus = int(ray.cluster_resources().get("CPU", 0))
    while waiting or running:
        while waiting and len(running) < max(
            _FEWEST_ASSIGNMENTS_IN_FLIGHT, _ASSIGNMENTS_PER_CPU * cpus
        ):
            assignment = waiting.popleft()
            payload = stored[assignment.scenario, assignment.agent]
            task = remote.remote(payload, assignment, __version__, SOURCE_SHA256, limit_s)
            running[task] = assignment
        finished = _next_finished(ray, running)
        assignment = running.pop(finished)
        try:
            outcomes = ray.get(finished)
        except ray.exceptions.WorkerCrashedError:
            outcomes = assignment.killed_its_workers()
        except ray.exceptions.RayError as error:
            cause = getattr(error, "cause", error)
            if isinstance(cause, ThzgymError):
                raise cause from None
            outcomes = assignment.raised(cause)
        yield outcomes


def _next_finished(ray: Any, running: Mapping[Any, Assignment]) -> Any:
    """Wait for a task. Ray would wait for ever for a CPU; an autoscaler gets time to add one."""
    polls_without_cpu = 0
    # Ray does not say which tasks have begun, so name the one that has been out the longest.
    with under_way(next(iter(running.values())).activity()):
        while not (finished := ray.wait(list(running), timeout=_POLL_S)[0]):
            has_cpu = ray.cluster_resources().get("CPU", 0) >= 1
            polls_without_cpu = 0 if has_cpu else polls_without_cpu + 1
            if polls_without_cpu == 1:
                warnings.warn(
                    f"the Ray cluster has no CPU; waiting up to {_WAIT_FOR_CPU_S} s for a node",
                    stacklevel=2,
                )
            if polls_without_cpu * _POLL_S >= _WAIT_FOR_CPU_S:
                raise ThzgymError(
                    f"the Ray cluster has had no CPU for {_WAIT_FOR_CPU_S} s; add a node that has "
                    "one, and the same command resumes"
                )
    return finished[0]


def _run_on_node(
    payload: Payload,
    assignment: Assignment,
    version: str,
    sha256: str,
    limit_s: float | None = None,
) -> list[Outcome]:
    if sha256 != SOURCE_SHA256:
        raise ThzgymError(
            f"Ray node {socket.gethostname()} has thzgym {__version__} ({SOURCE_SHA256[:8]}) "
            f"and this machine has {version} ({sha256[:8]}); install the same one everywhere"
        )
    if limit_s is None:
        return run_payload(payload, assignment)
    return _own_worker().play(payload, assignment, limit_s)


@cache
def _own_worker() -> Worker:
    """Return a child to play in, since Ray would take the end of its own process for a crash."""
    return Worker()


def _reachable_host(address: str, label: str) -> str:
    """Return the host of an address. Ray itself would retry a wrong one for many minutes."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host, port = None, None
    if not host or not port:
        raise ThzgymError(
            f"{label} {address!r}: expected HOST:PORT, ray://HOST:PORT or auto, for a cluster "
            "that is running; on one machine, use --jobs"
        )
    try:
        socket.create_connection((host, port), _CONNECT_TIMEOUT_S).close()
    except (OSError, UnicodeError) as error:
        raise ThzgymError(f"no Ray cluster answers at {address}: {error}") from None
    return host
