"""`thzgym bench`: agents compared on the same episodes."""

import json
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thzgym_agents.cli import INTERRUPTED_EXIT_CODE, AllowPickle, Imports, say

if TYPE_CHECKING:
    from thzgym_agents.bench.results import Results
    from thzgym_agents.bench.tables import ScenarioSummary

DEFAULT_AGENTS = ("oracle", "ceiling", "gb", "gbh", "gbh-tuned", "hill-climb", "particle", "ppo")
DEFAULT_SEARCHES = (
    "gb",
    "one-sided",
    "two-step",
    "multi-resolution",
    "hiepm",
    "bayes",
    "ppo-search",
)
AGENT_FAILED_EXIT_CODE = 1


def bench(
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            help="A preset, TOML file, motion file or ray trace. Repeatable.", show_default="paper"
        ),
    ] = None,
    suite: Annotated[
        list[str] | None,
        typer.Option(help="classic, hard or search: every preset of that suite. Repeatable."),
    ] = None,
    agent: Annotated[
        list[str] | None,
        typer.Option(
            help="A built-in name, policy file (.npz), SB3 model (.zip), tuning file (.json) "
            "or module:factory. Repeatable.",
            show_default="; for searches, ".join(
                map(", ".join, (DEFAULT_AGENTS, DEFAULT_SEARCHES))
            ),
        ),
    ] = None,
    episodes: Annotated[
        int, typer.Option(help="Episodes for each agent and scenario, up to 100,000.")
    ] = 20,
    seed: Annotated[int, typer.Option(help="The first episode's seed.")] = 0,
    split: Annotated[str, typer.Option(help="test, or validation for tuning, or train.")] = "test",
    reference: Annotated[
        str | None,
        typer.Option(
            help="The agent to compare the others with.",
            show_default="the better of gbh and gbh-tuned; for searches, gb",
        ),
    ] = None,
    jobs: Annotated[int, typer.Option(help="Local processes.")] = 1,
    ray: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Ray cluster.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The result folder. The same command resumes in it.",
            show_default="results/SCENARIO-DIGEST",
        ),
    ] = None,
    imports: Imports = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Do not resume: set the folder's results aside.")
    ] = False,
    allow_pickle: AllowPickle = False,
    first_search: Annotated[
        bool,
        typer.Option(
            "--first-search",
            help="Score only the search for the first link, as --suite search does.",
        ),
    ] = False,
) -> None:
    """Compare agents on the same episodes; write episodes.csv and report.html."""
    from thzgym.errors import ThzgymError
    from thzgym.scenario import SUITES
    from thzgym.scenario.explain import choices, show
    from thzgym.text import printable
    from thzgym_agents.bench.plan import plan_run
    from thzgym_agents.bench.results import CSV_FILE, REPORT_FILE
    from thzgym_agents.bench.runner import run_plan
    from thzgym_agents.bench.summary import describe_failures, summarise, summarise_all
    from thzgym_agents.bench.terminal import print_tables, showing_progress
    from thzgym_agents.registry import allowing_pickle, import_users_module

    for name in set(suite or []) - SUITES.keys():
        raise ThzgymError(f"--suite {show(name)}: {choices(name, SUITES)}")
    if "search" in (suite or []) and len(set(suite or [])) > 1 and not first_search:
        raise ThzgymError("--suite search is scored unlike the other suites; give it its own run")
    first_search |= "search" in (suite or [])
    scenarios = [*(preset for name in suite or [] for preset in SUITES[name]), *(scenario or [])]
    try:
        with _output_to_stderr():
            for module in imports or []:
                import_users_module(module)
            agents = agent or _default_agents(scenarios, first_search)
            if reference is not None and reference not in agents:
                listed = ", ".join(agents)
                raise ThzgymError(f"--reference {reference} is not one of the agents: {listed}")
            sources = [allowing_pickle(a) if allow_pickle else a for a in dict.fromkeys(agents)]
            plan = plan_run(sources, scenarios or ["paper"], episodes, seed, split, first_search)
            with showing_progress() as progress:
                how: dict[str, Any] = {"jobs": jobs, "ray_address": ray, "fresh": fresh}
                results = run_plan(plan, out, reference=reference, progress=progress, **how)
    except KeyboardInterrupt:
        without = " without --fresh" * fresh
        say(f"Interrupted. Finished episodes are kept, and the same command{without} resumes.")
        raise typer.Exit(INTERRUPTED_EXIT_CODE) from None

    summaries, overall = summarise(results, reference), summarise_all(results, reference)
    if as_json:
        print(json.dumps(_json_summary(results, summaries, overall), indent=1))
    else:
        print_tables(results, summaries, overall)
        print(f"\nRows:   {printable(str(results.folder / CSV_FILE))}")
        print(f"Report: {printable(str(results.folder / REPORT_FILE))}", flush=True)
    if failures := results.failures():
        for sentence, _ in describe_failures(failures):
            say(f"error: {sentence}")
        say(f"Tracebacks are in {REPORT_FILE}. The same command tries these episodes again.")
        raise typer.Exit(AGENT_FAILED_EXIT_CODE)


def _default_agents(scenarios: list[str], first_search: bool) -> tuple[str, ...]:
    from thzgym import load_scenario

    with warnings.catch_warnings(action="ignore"):  # the plan loads them again, and warns
        asked = [load_scenario(one).scores_first_search for one in scenarios or ["paper"]]
    return DEFAULT_SEARCHES if first_search or all(asked) else DEFAULT_AGENTS


def _json_summary(
    results: "Results", summaries: "list[ScenarioSummary]", overall: "ScenarioSummary | None"
) -> dict[str, Any]:
    about_run = {"format_version", "package_version", "split", "first_seed", "episodes"}
    return {
        **results.manifest.model_dump(include=about_run),
        "out": str(results.folder),
        "scenarios": [asdict(summary) for summary in summaries],
        "overall": overall and asdict(overall),
        "failures": [asdict(failure) for failure in results.failures()],
    }


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Keep what agents print, from any language or child process, out of the results."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
