"""From an agent's name, policy file or "module:factory" to its factory."""

import difflib
import functools
import inspect
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from thzgym.errors import ThzgymError
from thzgym_agents import scripted
from thzgym_agents.interface import Agent, AgentFactory

SCRIPTED_AGENTS: dict[str, Callable[..., Agent]] = {
    "oracle": scripted.Oracle,
    "gb": scripted.GB,
    "gbh": scripted.GBH,
    "gbh-tuned": scripted.GBHTuned,
    "hill-climb": scripted.HillClimb,
    "periodic": scripted.Periodic,
    "particle": scripted.Particle,
    "stay": scripted.Stay,
    "random": scripted.Random,
    "exhaustive": scripted.Exhaustive,
    "one-sided": scripted.OneSided,
    "parallel": scripted.Parallel,
    "two-step": scripted.TwoStep,
    "multi-resolution": scripted.MultiResolution,
    "angle": scripted.Angle,
    "location": scripted.Location,
}
LEARNED_AGENTS = ("ppo", "dqn", "recurrent-ppo")
BUILT_IN_AGENTS = (*SCRIPTED_AGENTS, *LEARNED_AGENTS)

AgentSource: TypeAlias = str | os.PathLike[str] | AgentFactory

_DOTTED_NAME = r"[^\W\d]\w*(\.[^\W\d]\w*)*"


@dataclass(frozen=True)
class ResolvedAgent:
    """A factory, with what a result must record to say which agent it was."""

    name: str
    factory: AgentFactory
    parameters: dict[str, Any] = field(default_factory=dict)  # tuned, and bound in the factory
    policy_file: Path | None = None
    modules: tuple[str, ...] = ()  # where a user's factory was found and defined


def resolve_agent(source: AgentSource, scenario_name: str) -> ResolvedAgent:
    """The agent that `source` names, with a built-in one's parameters tuned for the scenario."""
    if callable(source):
        return ResolvedAgent(_name_of(source), source, modules=defining_modules(source))
    if not isinstance(source, str | os.PathLike):
        raise ThzgymError(
            f"an agent is a name, a policy file, 'module:factory' or a factory such as a class, "
            f"not an instance of {type(source).__name__}"
        )
    name = os.fspath(source)
    if name in SCRIPTED_AGENTS:
        return _scripted_agent(name, scenario_name)
    if name in LEARNED_AGENTS or name.lower().endswith(".npz"):
        return _learned_agent(name)
    if re.fullmatch(f"{_DOTTED_NAME}:{_DOTTED_NAME}", name):
        factory = _import_factory(name)
        modules = (name.partition(":")[0], *defining_modules(factory))
        return ResolvedAgent(name, factory, modules=modules)
    close = difflib.get_close_matches(name.lower(), BUILT_IN_AGENTS, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise ThzgymError(
        f"unknown agent {name!r}{hint}; give a policy file (.npz), module:factory "
        f"(such as my_agent:MyAgent for my_agent.py) or one of {', '.join(BUILT_IN_AGENTS)}"
    )


def defining_modules(function: object) -> tuple[str, ...]:
    """The module that defines a callable and, for a class, those that define its bases."""
    while isinstance(function, functools.partial):
        function = function.func
    owners = inspect.getmro(function) if inspect.isclass(function) else (function,)
    return tuple(name for owner in owners if (name := getattr(owner, "__module__", None)))


def _scripted_agent(name: str, scenario_name: str) -> ResolvedAgent:
    from thzgym_agents.scripted.tuning import tuned_parameters

    parameters = dict(tuned_parameters(name, scenario_name))
    factory = functools.partial(SCRIPTED_AGENTS[name], **parameters)
    return ResolvedAgent(name, factory, parameters)


def _learned_agent(name: str) -> ResolvedAgent:
    from thzgym_agents.learned import load_policy, shipped_policy_path

    path = Path(shipped_policy_path(name) if name in LEARNED_AGENTS else name)
    return ResolvedAgent(name, load_policy(path), policy_file=path)


def import_users_module(name: str) -> ModuleType:
    """Import a module, which may lie in the current folder."""
    # An installed command does not have the current folder on its path, as `python -m` does.
    if str(Path.cwd()) not in sys.path and "" not in sys.path:
        sys.path.insert(0, str(Path.cwd()))
    try:
        return import_module(name)
    except (Exception, SystemExit) as error:
        hint = "; leave out the .py" if name.endswith(".py") else ""
        raise ThzgymError(f"cannot import {name}: {type(error).__name__}: {error}{hint}") from error


def _import_factory(name: str) -> AgentFactory:
    module_name, _, attribute = name.partition(":")
    module = import_users_module(module_name)
    try:
        factory: Any = functools.reduce(getattr, attribute.split("."), module)
    except AttributeError:
        where = getattr(module, "__file__", None) or module_name
        raise ThzgymError(f"agent {name}: {where} has no {attribute}") from None
    if not callable(factory):
        raise ThzgymError(
            f"agent {name}: {attribute} is not a factory; name a class or a function of the setup"
        )
    checked: AgentFactory = factory
    return checked


def _name_of(factory: object) -> str:
    if isinstance(factory, functools.partial):
        return _name_of(factory.func)
    return str(getattr(factory, "__name__", type(factory).__name__))
