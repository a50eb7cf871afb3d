"""Running assignments in local processes, any of which may die."""

import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from thzgym_agents.bench.assignments import ATTEMPTS, Assignment
from thzgym_agents.bench.results import Outcome
from thzgym_agents.bench.worker_payload import Payload, run_payload
from thzgym_agents.threads import ONE_BLAS_THREAD


class _Worker:
    """A process with a pipe of its own.

    A shared pool breaks as a whole when one process dies, and cannot say whose assignment that was.
    """

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        with _environment(ONE_BLAS_THREAD):
            self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_in_processes(
    payloads: Mapping[tuple[str, str], Payload], assignments: Sequence[Assignment], jobs: int
) -> Generator[list[Outcome], None, None]:
    """Each assignment's outcomes as it ends. One whose worker dies goes to a new worker."""
    waiting = deque(sorted(assignments, key=lambda one: not one.batched))  # the long ones first
    deaths: Counter[Assignment] = Counter()
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, Assignment]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                worker, assignment = idle.pop() if idle else _Worker(), waiting.popleft()
                busy[worker.pipe] = worker, assignment
                with suppress(OSError):  # a dead worker shows when its pipe is read
                    worker.pipe.send((payloads[assignment.scenario, assignment.agent], assignment))
            for pipe in wait(list(busy)):
                worker, assignment = busy[pipe]
                try:
                    outcomes = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    worker.stop()
                    deaths[assignment] += 1
                    outcomes = (
                        assignment.killed_its_workers() if deaths[assignment] == ATTEMPTS else []
                    )
                del busy[pipe]
                if outcomes:
                    yield outcomes
                else:
                    waiting.append(assignment)
    finally:
        for worker in idle + [worker for worker, _ in busy.values()]:
            worker.stop()


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops us
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(run_payload(*pipe.recv()))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
