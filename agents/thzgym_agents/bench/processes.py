"""Running assignments in local processes, any of which may die or hang."""

import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, LifoQueue, SimpleQueue
from typing import Any

from thzgym.errors import ThzgymError
from thzgym_agents.bench.activity import under_way
from thzgym_agents.bench.assignments import ATTEMPTS, Assignment, one_at_a_time
from thzgym_agents.bench.manifest import package_sha256
from thzgym_agents.bench.results import Outcome
from thzgym_agents.bench.time_limit import ending_process_after
from thzgym_agents.bench.worker_payload import Payload, run_payload
from thzgym_agents.threads import ONE_BLAS_THREAD

_POLL_S = 0.5


class Worker:
    """A process with a pipe of its own, which is replaced whenever it dies.

    A shared pool breaks as a whole when one process dies, and cannot say whose assignment that was.
    """

    _starting_or_stopping = threading.Lock()

    def __init__(self) -> None:
        self._process: Any = None
        self._pipe: Any = None
        self._closed = False

    def play(
        self, payload: Payload, assignment: Assignment, limit_s: float | None
    ) -> list[Outcome]:
        """An outcome for each of the assignment's episodes, each of which may take `limit_s`."""
        for _ in range(ATTEMPTS):
            with _stack_file(limit_s) as stack_file:
                if outcomes := self._ask((payload, assignment, limit_s, stack_file)):
                    return outcomes
                if stack_file and (stack := stack_file.read_text(errors="replace")):
                    break
        else:
            return assignment.killed_its_workers()
        error = f"it passed the time limit of {limit_s:g} s"
        if not assignment.batched:
            return assignment.failed(error, stack)
        return one_at_a_time(
            assignment, lambda one: self.play(payload, one, limit_s), (error, stack)
        )

    def close(self) -> None:
        """Kill the process, from any thread, and start no other."""
        with self._starting_or_stopping:
            self._closed = True
            self._kill()

    def _ask(self, request: tuple[Any, ...]) -> list[Outcome]:
        """The outcomes, or none if the process died."""
        with self._starting_or_stopping:
            if self._closed:
                return []
            if self._process is None:
                self._start()
            process, pipe = self._process, self._pipe
        with suppress(EOFError, OSError):
            pipe.send(request)
            # A child of the agent may hold the pipe open after the worker has gone.
            while not pipe.poll(_POLL_S):
                if not process.is_alive():
                    raise EOFError
            answer: list[Outcome] | ThzgymError = pipe.recv()
            if isinstance(answer, ThzgymError):
                raise answer
            return answer
        with self._starting_or_stopping:
            self._kill()
        return []

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, package_sha256()))
        with theirs, _environment(ONE_BLAS_THREAD):
            process.start()
        self._process = process

    def _kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
        self._process = self._pipe = None


def run_in_processes(
    payloads: Mapping[tuple[str, str], Payload],
    assignments: Sequence[Assignment],
    jobs: int,
    limit_s: float | None = None,
) -> Generator[list[Outcome], None, None]:
    """Each assignment's outcomes as it ends.

    A thread waits for each worker, as on Windows one cannot wait for more than 63 pipes.
    """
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


@contextmanager
def _stack_file(limit_s: float | None) -> Iterator[Path | None]:
    """Where a worker says that it passed its time limit, if it has one."""
    if limit_s is None:
        yield None
        return
    with tempfile.TemporaryDirectory(prefix="thzgym-", ignore_cleanup_errors=True) as folder:
        (file := Path(folder, "stack")).touch()
        yield file


def _serve(pipe: Any, parents_sha256: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops us
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            payload, assignment, limit_s, stack_file = pipe.recv()
            if package_sha256() != parents_sha256:
                pipe.send(ThzgymError("thzgym's source was edited after this run imported it"))
            elif limit_s is None:
                pipe.send(run_payload(payload, assignment))
            else:
                limit = ending_process_after(limit_s * len(assignment.seeds), stack_file)
                pipe.send(run_payload(payload, assignment, limit))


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
