"""`thzgym sweep`: a score against one or two settings."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from thzgym_agents.cli import options

DEFAULT_AGENTS = ("ceiling", "particle", "ppo-gru", "hill-climb", "gbh-tuned", "gbh")
_FORM = "KEY=V1,V2,…"
EXAMPLES = (
    "thzgym sweep --vary bob.speed_m_per_s=5,10,20,40 --agent gbh --agent ppo",
    "thzgym sweep --vary link.tx_power_dbm=15,20,25 --vary array.elements=8,16",
    "thzgym sweep --vary link.tx_power_dbm=15,20,25 --metric throughput_gbps",
    "thzgym sweep --scenario uav --vary control.delay_s=0,0.01,0.1,none",
)


def sweep(
    context: typer.Context,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar=_FORM,
            help="The setting on the x axis, and its values. A second one makes panels.",
        ),
    ],
    scenario: options.Scenarios = None,
    suite: options.Suites = None,
    changes: options.Changes = None,
    agent: Annotated[list[str] | None, options.agents_option(DEFAULT_AGENTS)] = None,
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
    """Plot agents' scores against one or two settings; write the figure, its data and a table."""
    from thzgym.errors import ThzgymError
    from thzgym.scenario.changes import parse_changes, parse_values
    from thzgym_agents.bench.plan import Plan
    from thzgym_agents.bench.sweeps import plan_sweep
    from thzgym_agents.cli.comparing import Comparison

    changed, axes = parse_changes(changes), dict(parse_values(one, "--vary", _FORM) for one in vary)
    if len(axes) < len(vary):
        raise ThzgymError("--vary names a setting twice; list its values in one, with commas")

    def plan(agents: Sequence[Any], scenarios: Sequence[str], searches: bool) -> Plan:
        named = scenarios or ["paper"]
        return plan_sweep(agents, axes, named, episodes, seed, split, searches, changed)

    Comparison.of(context.params).run(
        plan, DEFAULT_AGENTS, changed | dict.fromkeys(axes.keys() - {"score"})
    )
