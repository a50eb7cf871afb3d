"""Assignments can run in local processes, any of which may die or hang."""

import faulthandler
import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, LifoQueue, SimpleQueue
from typing import Any, TypeVar

from pebble import ProcessExpired, ProcessPool
from threadpoolctl import threadpool_limits

from thzgym.errors import ThzgymError
from thzgym_agents import ONE_BLAS_THREAD
from thzgym_agents.bench.plan.activity import under_way
from thzgym_agents.bench.plan.assignments import ATTEMPTS, Assignment, one_at_a_time
from thzgym_agents.bench.results.manifest import SOURCE_SHA256
from thzgym_agents.bench.results.reading import Outcome
from thzgym_agents.bench.runner.worker_payload import Payload, prepare_payload, run_payload

_POLL_S = 0.5
_Value = TypeVar("_Value")


class Worker:
    """A worker plays in a pool of one process, so that it can prepare before its clock starts."""

    def __init__(self) -> None:
        self._pool, self._closed = _new_pool(), False

    def play(
        self, payload: Payload, assignment: Assignment, limit_s: float | None
    ) -> list[Outcome]:
        """Return an outcome for each of the episodes, each of which may take `limit_s`."""
        for _ in range(ATTEMPTS):
            try:
                return self._attempt(payload, assignment, limit_s)
            except (ProcessExpired, RuntimeError):  # a death between tasks breaks the whole pool
                if not (self._pool.active or self._closed):
                    self._pool.join()
                    self._pool = _new_pool()
        return assignment.killed_its_workers()

    def call(self, function: Callable[..., _Value], *arguments: Any) -> _Value:
        """Return what a function returns in the process."""
        return self._call(self._call(0, _checked_pid, SOURCE_SHA256), function, *arguments)

    def close(self) -> None:
        """End the process, from any thread, and start no other."""
        self._closed = True
        self._pool.stop()
        self._pool.join()

    def _attempt(
        self, payload: Payload, assignment: Assignment, limit_s: float | None
    ) -> list[Outcome]:
        pid = self._call(0, _checked_pid, SOURCE_SHA256)
        if limit_s is None:
            return self._call(pid, run_payload, payload, assignment)
        self._call(pid, prepare_payload, payload)
        with tempfile.TemporaryDirectory(prefix="thzgym-", ignore_cleanup_errors=True) as folder:
            (stack := Path(folder, "stack")).touch()
            all_s = limit_s * len(assignment.seeds)
            try:
                return self._call(pid, _watched, payload, assignment, all_s, stack, limit_s=all_s)
            except TimeoutError:
                fault = f"it passed the time limit of {limit_s:g} s", stack.read_text("utf-8")
        if not assignment.batched:
            return assignment.failed(*fault)
        return one_at_a_time(assignment, lambda one: self.play(payload, one, limit_s), fault)

    def _call(
        self, pid: int, function: Callable[..., _Value], *arguments: Any, limit_s: Any = None
    ) -> _Value:
        future: Future[_Value] = self._pool.schedule(function, arguments, timeout=limit_s)
        # Pebble never finishes a future whose pool was stopped, or whose process exited with 0.
        while not wait([future], _POLL_S).done:
            alive = not pid or any(one.pid == pid for one in multiprocessing.active_children())
            if not (alive and self._pool.active) and not wait([future], _POLL_S).done:
                raise ProcessExpired("the process has ended")
        return future.result()


def run_in_processes(
    payloads: Mapping[tuple[str, str], Payload],
    assignments: Sequence[Assignment],
    jobs: int,
    limit_s: float | None = None,
) -> Generator[list[Outcome], None, None]:
    """Yield each assignment's outcomes as it ends. A thread waits for each worker."""
    waiting = iter(sorted(assignments, key=lambda one: not one.batched))  # the long ones first
    idle: LifoQueue[Worker] = LifoQueue()
    finished: SimpleQueue[Future[list[Outcome]]] = SimpleQueue()

    def play(assignment: Assignment) -> list[Outcome]:
        worker = idle.get()
        try:
            with under_way(assignment.activity()):
                payload = payloads[assignment.scenario, assignment.agent]
                return worker.play(payload, assignment, limit_s)
        finally:
            idle.put(worker)

    def start_next() -> None:
        if (assignment := next(waiting, None)) is not None:
            threads.submit(play, assignment).add_done_callback(finished.put)

    with ThreadPoolExecutor(jobs) as threads, ExitStack() as workers:
        for _ in range(jobs):
            idle.put(worker := Worker())
            workers.callback(worker.close)
            start_next()
        for _ in assignments:
            outcomes = _next_of(finished).result()
            start_next()
            yield outcomes


def _next_of(finished: SimpleQueue[Future[list[Outcome]]]) -> Future[list[Outcome]]:
    while True:
        with suppress(Empty):  # on Windows, Ctrl-C cannot break into a wait
            return finished.get(timeout=_POLL_S)


def _new_pool() -> Any:
    return ProcessPool(1, initializer=_set_up, context=multiprocessing.get_context("spawn"))


def _set_up() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # pebble's handler would wait for native code
    os.environ.update(ONE_BLAS_THREAD)  # for the libraries that are yet to load
    threadpool_limits(1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _checked_pid(parents_sha256: str) -> int:
    if parents_sha256 != SOURCE_SHA256:
        raise ThzgymError("thzgym's source was edited after this run imported it")
    return os.getpid()


def _watched(
    payload: Payload, assignment: Assignment, limit_s: float, stack: Path
) -> list[Outcome]:
    """Play, and write down where each thread is just before the limit, even in native code."""
    with stack.open("w") as file:
        faulthandler.dump_traceback_later(0.9 * limit_s, file=file)
        try:
            return run_payload(payload, assignment)
        finally:
            faulthandler.cancel_dump_traceback_later()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
