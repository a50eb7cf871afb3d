"""A run shows its progress on standard error, as a bar in a terminal or a few lines in a log."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from time import monotonic

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    Task,
    TextColumn,
    TimeElapsedColumn,
)
from rich.text import Text

from thzgym.text import printable
from thzgym_agents.bench.plan.activity import Activity, activities, watching
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.results.reading import Outcome, record_of
from thzgym_agents.bench.runner import running

FIRST_REMINDER_S = 30.0  # in a log; each later one comes after twice as long
_DETAIL_AFTER_S = 1.0


@contextmanager
def showing_progress() -> Iterator[running.Progress]:
    """Show what is under way, and give the function that counts finished episodes."""
    display = _Display(Console(stderr=True))
    with ExitStack() as stack:
        stack.enter_context(display.bar if display.console.is_terminal else _reminding(display))
        stack.enter_context(watching(display.started))
        try:
            yield display.finished
        finally:
            display.bar.live.transient = display.bar.tasks[0].total is None  # it never began


class _Display:
    def __init__(self, console: Console) -> None:
        self.console, self._column = console, _ActivityColumn()
        self.bar = Progress(
            TextColumn("episodes"),
            BarColumn(20),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            self._column,
            console=console,
            refresh_per_second=2,
        )
        self._bar_id = self.bar.add_task("", total=None)
        self._left: dict[tuple[str, str], set[int]] = {}
        self._named: set[str] = set()

    def started(self, activity: Activity) -> None:
        """Name an activity as it starts, since native code that hangs may stop every thread."""
        if activity.subject in self._named and not self._column.shows_detail:
            return
        self._named.add(activity.subject)
        if self.console.is_terminal:
            self.bar.refresh()
        elif activity.detail:
            self.say(activity.subject)

    def finished(self, results: Results, outcomes: Sequence[Outcome]) -> None:
        manifest, left = results.manifest, self._left
        agents = manifest.played_agents
        total = manifest.episodes * len(manifest.scenarios) * len(agents)
        if not outcomes:
            self._named.clear()  # the replays of a resumed run bore the same names
            for key in product(manifest.scenarios, agents):
                left[key] = {seed for seed in manifest.seeds if not results.has(*key, seed)}
        for outcome in outcomes:
            about = record_of(outcome)
            left[about.scenario, about.agent].discard(about.seed)
        done = total - sum(map(len, left.values()))
        self.bar.update(self._bar_id, total=total, completed=done)
        if not outcomes and done:
            self.say(f"Resuming: {done} of {total} episodes are in {results.folder} already.")
        elif outcomes and not self.console.is_terminal and not left[about.scenario, about.agent]:
            self.say(f"{done}/{total} episodes: {about.agent} on {about.scenario}")

    def say(self, line: str) -> None:
        self.console.print(Text(printable(line)), soft_wrap=True)


class _ActivityColumn(ProgressColumn):
    shows_detail = False

    def render(self, task: Task) -> Text:
        if not (current := activities()):
            return Text()
        oldest = current[0]
        age_s = monotonic() - oldest.started_s
        # A seed that changes faster than the bar is drawn would be the wrong one if all froze.
        self.shows_detail = age_s > _DETAIL_AFTER_S
        shown = f"{oldest} for {age_s:.0f} s" if self.shows_detail else oldest.subject
        return Text(printable(shown))


@contextmanager
def _reminding(display: _Display) -> Iterator[None]:
    ended = threading.Event()

    def remind() -> None:
        due_s: dict[Activity, float] = {}
        while not ended.wait(FIRST_REMINDER_S / 10):
            due_s = {one: due_s.get(one, FIRST_REMINDER_S) for one in activities()}
            for activity in due_s:
                if (age_s := monotonic() - activity.started_s) >= due_s[activity]:
                    due_s[activity] = 2 * age_s
                    display.say(f"still {activity} after {age_s:.0f} s")

    thread = threading.Thread(target=remind, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
