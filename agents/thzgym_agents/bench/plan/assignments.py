"""An assignment is the unit of work, in one process, in several and on a cluster."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from thzgym_agents.bench.plan.activity import Activity
from thzgym_agents.bench.plan.warned import kept_warnings
from thzgym_agents.bench.play.match import Match
from thzgym_agents.bench.results.reading import Outcome
from thzgym_agents.bench.results.rows import Failure

ATTEMPTS = 3  # an assignment whose worker dies this often is taken to be the cause


@dataclass(frozen=True)
class Assignment:
    """An assignment is one episode, or one batch of an agent that has the batch form."""

    scenario: str
    agent: str
    seeds: range
    batched: bool
    trace: bool  # follow the gain in the first of the episodes

    def activity(self) -> Activity:
        """Return the words in which progress names this assignment."""
        first, last = self.seeds[0], self.seeds[-1]
        seeds = f"at seed {first}" if first == last else f"at seeds {first} to {last}"
        return Activity(f"playing {self.agent} on {self.scenario}", seeds)

    def failed(self, error: str, details: str = "") -> list[Outcome]:
        """Return a failure for each of the assignment's episodes."""
        return [Failure(self.scenario, self.agent, seed, error, details) for seed in self.seeds]

    def raised(self, error: BaseException, where: str = "") -> list[Outcome]:
        """Return the failures that an exception stands for."""
        summary, details = _described(error)
        return self.failed(summary + where, details)

    def killed_its_workers(self) -> list[Outcome]:
        """Return the failures of an assignment that no worker survived."""
        return self.failed(f"its worker process died {ATTEMPTS} times")


def run_assignment(match: Match, assignment: Assignment) -> list[Outcome]:
    """Return an outcome for each of the assignment's episodes, whatever the agent raises."""
    try:
        texts: list[str] = []
        with kept_warnings(texts, show=False):  # the runner shows them, wherever this runs
            if assignment.batched:
                played = match.play_batch(assignment.seeds, trace=assignment.trace)
            else:
                played = [match.play(assignment.seeds[0], trace=assignment.trace)]
        return [replace(played[0], warnings=tuple(texts)), *played[1:]]
    except (Exception, SystemExit) as error:
        if not assignment.batched:
            return assignment.raised(error)
        fault = _described(error)
    return one_at_a_time(assignment, partial(run_assignment, match), fault)


def one_at_a_time(
    batch: Assignment, play: Callable[[Assignment], list[Outcome]], fault: tuple[str, str]
) -> list[Outcome]:
    """Learn which seeds of a batch fail, and keep the others. `fault` is the batch's own."""
    alone: list[Outcome] = []
    for i in range(len(batch.seeds)):
        seeds, trace = batch.seeds[i : i + 1], batch.trace and i == 0
        alone += play(replace(batch, seeds=seeds, batched=False, trace=trace))
    if any(isinstance(outcome, Failure) for outcome in alone):
        return alone
    return batch.failed(f"{fault[0]} (only in the batch form)", fault[1])


def _described(error: BaseException) -> tuple[str, str]:
    return f"{type(error).__name__}: {error}", "".join(traceback.format_exception(error))
