"""`run_plan` plays a planned run into its result folder."""

import os
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from itertools import chain
from numbers import Real
from pathlib import Path
from time import monotonic

from thzgym.errors import ScenarioWarning, ThzgymError
from thzgym.files import writing
from thzgym_agents.bench.plan import Plan
from thzgym_agents.bench.plan.activity import under_way
from thzgym_agents.bench.plan.assignments import Assignment, run_assignment
from thzgym_agents.bench.play.evaluation import require_whole_number
from thzgym_agents.bench.report import write_outputs
from thzgym_agents.bench.report.summary import DEFAULT_REFERENCE
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.results.folder import ResultFolder, open_folder
from thzgym_agents.bench.results.reading import Outcome
from thzgym_agents.bench.results.rows import Episode, Failure, require_metric
from thzgym_agents.bench.runner.cluster import connected, run_on_cluster
from thzgym_agents.bench.runner.processes import run_in_processes
from thzgym_agents.bench.runner.worker_payload import pack_plan

MAX_JOBS = 1024
MAX_TIME_LIMIT_S = 86_400
DEFAULT_PARENT_FOLDER = Path("results")

Progress = Callable[[Results, Sequence[Outcome]], None]
"""Called with no outcomes once the folder is open, and then with those of each assignment."""


def run_plan(
    plan: Plan,
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int = 1,
    ray_address: str | None = None,
    reference: str | None = DEFAULT_REFERENCE,
    progress: Progress = lambda results, outcomes: None,
    fresh: bool = False,
    metric: str | None = None,
    time_limit_s: float | None = None,
) -> Results:
    """Play what the folder lacks, then write its tables and its report.

    An agent's exception ends only its episode: see `Results.failures`. Before a run resumes, each
    of the user's own agents replays a finished episode, and starts again if it now plays otherwise.

    Args:
        plan: From `plan_run`.
        out: The result folder. Without it, the folder is named after the run, so that the same run
            resumes and another gets a folder of its own. One that holds this run with fewer agents,
            scenarios or episodes is added to.
        jobs: The number of local processes.
        ray_address: A running Ray cluster, in place of local processes.
        reference: The agent with which the report compares the others. None takes the better of
            `gbh` and `gbh-tuned` in each scenario, as `thzgym bench` does. First searches are
            compared with `gb` unless this names an agent of the run.
        progress: Called with the results and no outcomes once the folder is open, and then with
            each lot of outcomes as it ends.
        fresh: Play everything anew. The run that the folder holds moves to `replaced/` in it.
        metric: The score that a sweep's figure and the table across scenarios show, as
            `Evaluation.mean` takes it. None is efficiency, or for searches "within_1_db".
        time_limit_s: Fail an episode that takes longer than this, and go on. With a limit, even
            one job plays in a process of its own.
    """
    require_whole_number("jobs", jobs, 1, MAX_JOBS)
    is_time = isinstance(time_limit_s, Real) and not isinstance(time_limit_s, bool)
    if time_limit_s is not None and not (is_time and 0 < time_limit_s <= MAX_TIME_LIMIT_S):
        raise ThzgymError(
            f"time_limit_s = {time_limit_s!r}; expected seconds above 0, up to {MAX_TIME_LIMIT_S}"
        )
    if metric is not None:
        require_metric(metric)
    if jobs > 1 and ray_address is not None:
        raise ThzgymError("give --jobs or --ray, not both: Ray uses every CPU of its cluster")
    path = DEFAULT_PARENT_FOLDER / plan.manifest.folder_name() if out is None else Path(out)
    in_workers = jobs > 1 or ray_address is not None or time_limit_s is not None
    payloads = pack_plan(plan, with_files=ray_address is not None) if in_workers else {}
    with ExitStack() as stack:
        ray = None if ray_address is None else stack.enter_context(connected(ray_address))
        with writing(path, "Make room, and run the same command again"):
            folder = stack.enter_context(open_folder(path, plan.manifest, fresh))
        again = f"the same command{' without --fresh' * fresh} resumes"
        stack.enter_context(writing(path, f"Finished episodes are kept: make room, and {again}"))

        def play(assignments: Sequence[Assignment]) -> Generator[list[Outcome], None, None]:
            if ray is not None:
                return run_on_cluster(ray, payloads, assignments, time_limit_s)
            if in_workers:
                return run_in_processes(payloads, assignments, jobs, time_limit_s)
            return _run_here(plan, assignments)

        if checks := plan.spot_checks(folder.results):
            _drop_changed_agents(play(checks), folder)
        folder.record(plan.published)
        progress(folder.results, [])
        _record(play(plan.assignments(folder.results)), folder, progress)
        write_outputs(folder, reference, metric)
    return folder.results


def _run_here(
    plan: Plan, assignments: Sequence[Assignment]
) -> Generator[list[Outcome], None, None]:
    for assignment in assignments:
        match = plan.matches[assignment.scenario, assignment.agent]
        with under_way(assignment.activity()):
            outcomes = run_assignment(match, assignment)
        yield outcomes


def _drop_changed_agents(
    replayed: Generator[list[Outcome], None, None], folder: ResultFolder
) -> None:
    """Drop the agents that replay differently, as no digest covers weights that code loads."""
    stored, changed = set(folder.results.rows()), set()
    with closing(replayed):
        for outcome in chain.from_iterable(replayed):
            if isinstance(outcome, Failure):
                changed.add(outcome.agent)
            elif outcome.row not in stored:
                changed.add(outcome.row.agent)
    if changed:
        kept = folder.start_again(changed)
        warnings.warn(
            f"{', '.join(sorted(changed))} no longer plays a finished episode as it did: it has "
            "new weights, or draws from a generator other than its rng. All its episodes are "
            f"played again; the old results are in {kept}",
            stacklevel=3,
        )


def _record(
    finished: Generator[list[Outcome], None, None], folder: ResultFolder, progress: Progress
) -> None:
    csv_due = monotonic()
    shown = set(chain.from_iterable(folder.results.manifest.warnings.values()))
    try:
        with closing(finished):
            for outcomes in finished:
                folder.record(outcomes)
                _show_new_warnings(outcomes, shown)
                if (start := monotonic()) >= csv_due:
                    folder.write_csv()
                    # Keep the table fresh for a reader, at no more than 1% of the run's time.
                    csv_due = start + 100 * (monotonic() - start)
                progress(folder.results, outcomes)
    finally:
        folder.write_csv()


def _show_new_warnings(outcomes: Sequence[Outcome], shown: set[str]) -> None:
    for text in (text for one in outcomes if isinstance(one, Episode) for text in one.warnings):
        if text not in shown:
            shown.add(text)
            warnings.warn(text, ScenarioWarning, stacklevel=4)
