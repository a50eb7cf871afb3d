"""`thzgym bench`: agents compared on the same episodes."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from thzgym_agents.cli import options

DEFAULT_AGENTS = (
    *("oracle", "ceiling", "gb", "gbh", "gbh-tuned", "hill-climb", "particle"),
    *("ppo", "ppo-gru"),
)
EXAMPLES = (
    "thzgym bench --suite hard --jobs 2",
    "thzgym bench --scenario uav --set link.tx_power_dbm=10 --agent gbh --agent ppo",
    "thzgym bench --suite hard --agent policy.npz --leaderboard",
)


def bench(
    context: typer.Context,
    scenario: options.Scenarios = None,
    suite: options.Suites = None,
    changes: options.Changes = None,
    agent: Annotated[list[str] | None, options.agents_option(DEFAULT_AGENTS)] = None,
    leaderboard: Annotated[
        bool,
        typer.Option(
            "--leaderboard",
            help="Set the published results beside --agent. Scenarios and seeds that are left "
            "out are the leaderboard's.",
        ),
    ] = False,
    episodes: options.Episodes = 20,
    seed: options.Seed = 0,
    split: options.Split = "test",
    reference: options.Reference = None,
    metric: options.Metric = None,
    jobs: options.Jobs = 1,
    ray: options.Ray = None,
    time_limit_s: options.TimeLimit = None,
    out: options.ResultFolder = None,
    imports: options.Imports = None,
    as_json: options.AsJson = False,
    fresh: options.Fresh = False,
    allow_pickle: options.AllowPickle = False,
    first_search: options.FirstSearch = False,
) -> None:
    """Compare agents on the same episodes; write their scores, a LaTeX table and a report."""
    from thzgym.scenario.changes import parse_changes
    from thzgym_agents.bench.leaderboard import plan_leaderboard
    from thzgym_agents.bench.plan import Plan, plan_run
    from thzgym_agents.cli.comparing import Comparison

    changed = parse_changes(changes)

    def if_given(name: str) -> Any:
        source = context.get_parameter_source(name)
        return context.params[name] if source and source.name == "COMMANDLINE" else None

    def plan(agents: Sequence[Any], scenarios: Sequence[str], searches: bool) -> Plan:
        if leaderboard:
            seeds = if_given("episodes"), if_given("seed")
            return plan_leaderboard(
                agents if agent else [], scenarios, *seeds, split, searches, changed
            )
        return plan_run(agents, scenarios or ["paper"], episodes, seed, split, searches, changed)

    Comparison.of(context.params).run(plan, DEFAULT_AGENTS, changed)
