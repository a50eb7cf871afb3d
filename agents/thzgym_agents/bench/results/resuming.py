"""A run may go on in a folder that holds results already, and keeps those that still stand."""

import shlex
from collections.abc import Collection
from typing import Any

from thzgym.errors import ThzgymError
from thzgym_agents.bench.results.manifest import Manifest
from thzgym_agents.bench.results.reading import Outcome, Results
from thzgym_agents.bench.results.rows import Failure


def carried_over(earlier: Results, wanted: Manifest) -> tuple[Manifest, list[Outcome]]:
    """Return both runs' description as one, and the outcomes that stand; raise if they differ.

    A run may add agents, scenarios and later seeds. Mending a user's agent that failed does not
    make another run either, but the agents whose code changed start again, so that no row of the
    old code stands beside those of the new.
    """
    stored = earlier.manifest
    shared = stored.agents.keys() & wanted.agents.keys(), stored.scenarios.keys(), stored.episodes
    differences = _part_of(stored, *shared).differences(_part_of(wanted, *shared))
    edited = {keys[1] for keys, _, _ in differences if keys[::2] == ("agents", "code_sha256")}
    mended = any(earlier.failures(agent=agent) for agent in edited)
    if differences and not (mended and len(edited) == len(differences)):
        raise ThzgymError(
            f"{earlier.folder} holds a different run ({differences[0]}); "
            "choose another --out, or add --fresh"
        )
    outcomes = [
        outcome
        for outcome in earlier.outcomes()
        if isinstance(outcome, Failure) or outcome.row.agent not in edited
    ]
    return _joined(earlier, wanted), outcomes


def _part_of(
    run: Manifest, agents: Collection[str], scenarios: Collection[str], episodes: int
) -> Manifest:
    def on_scenarios(by_name: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in by_name.items() if name in scenarios}

    records = {
        agent: one.model_copy(
            update={key: on_scenarios(getattr(one, key)) for key in ("parameters", "tuned_for")}
        )
        for agent, one in run.agents.items()
        if agent in agents
    }
    part = {"agents": records, "scenarios": on_scenarios(run.scenarios)}
    return run.model_copy(update=part | {"episodes": min(run.episodes, episodes)})


def _joined(earlier: Results, wanted: Manifest) -> Manifest:
    stored = earlier.manifest
    unnamed = {agent: one for agent, one in stored.agents.items() if agent not in wanted.agents}
    has_more_episodes = wanted.episodes > stored.episodes
    if unnamed and (has_more_episodes or len(wanted.scenarios) > len(stored.scenarios)):
        flags = (
            "--leaderboard" if one.published else f"--agent {shlex.quote(stored.method_of(a))}"
            for a, one in unnamed.items()
        )
        raise ThzgymError(
            f"{earlier.folder} holds other agents too, which would lack the new episodes; "
            f"add {' '.join(dict.fromkeys(flags))}, or choose another --out"
        )
    return wanted.model_copy(
        update={
            "agents": unnamed | wanted.agents,
            "marks": stored.marks | wanted.marks,
            "sensors": stored.sensors | wanted.sensors,
            "warnings": stored.warnings | wanted.warnings if unnamed else wanted.warnings,
            "earlier_episodes": stored.earlier_episodes + [stored.episodes] * has_more_episodes,
        }
    )
