"""The API pages hold every public name, and its docstring explains every argument."""

import inspect
import re
from enum import Enum
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.released.interface import NAMES
from thzgym import EpisodeMetrics
from thzgym.scenario.settings import Settings
from thzgym_agents import BatchAgent, EpisodeRow

API = Path(__file__).parents[2] / "docs" / "reference" / "api"
DOCUMENTED = [
    name
    for page in sorted(API.glob("*.md"))
    for name in re.findall(r"^\.\. auto\w+:: (\S+)", page.read_text("utf-8"), re.MULTILINE)
]
EXPORTING = ("thzgym", "thzgym.sim", "thzgym.envs", "thzgym.channel", "thzgym_agents")


def is_protocol(owner):
    return getattr(owner, "_is_protocol", False)


def functions_of(thing):
    """Each callable with the text that must explain it."""
    if not inspect.isclass(thing):
        yield thing, inspect.getdoc(thing)
        return
    own = [base for base in thing.__mro__ if base.__module__.startswith("thzgym")]
    # A setting is explained by its description, which the page of settings needs.
    if not issubclass(thing, (Enum, Exception, Settings)) and not is_protocol(thing):
        explainers = [*own, EpisodeMetrics] if thing is EpisodeRow else own
        yield thing, "\n".join(map(inspect.getdoc, explainers))
    # So is a method by the library or the protocol that asks for it.
    interfaces = [base for base in thing.__mro__ if base not in own]
    interfaces += [] if is_protocol(thing) else [BatchAgent]
    for name in {name for base in own for name in vars(base) if not name.startswith("_")}:
        member = getattr(thing, name)
        is_method = callable(member) and getattr(member, "__name__", None) == name
        if is_method and not any(hasattr(base, name) for base in interfaces):
            yield member, inspect.getdoc(member)


@pytest.mark.parametrize("name", DOCUMENTED)
def test_every_argument_is_explained(name):
    missing = [
        f"{function.__qualname__}({parameter})"
        for function, text in functions_of(resolve_name(name))
        for parameter in inspect.signature(function).parameters
        if not re.search(rf"^ +\**{parameter}: \S", text or "", re.MULTILINE)
        and not parameter.startswith(("self", "_"))
    ]
    assert missing == []


def test_every_public_name_is_on_a_page():
    documented = [id(resolve_name(name)) for name in DOCUMENTED]
    listed = (API / "index.md").read_text("utf-8") + (API.parent / "agents.md").read_text("utf-8")
    public = [(module, NAMES[module]) for module in NAMES if module.startswith("thzgym")]
    public += [(module, import_module(module).__all__) for module in EXPORTING]
    missing = {
        name
        for module, names in public
        for name in names
        if id(getattr(import_module(module), name)) not in documented and f"`{name}`" not in listed
    }
    assert missing == set()
