"""Describes what a program can rely on: names, parameters, members and flags.

interface.json is this description of the release. Add to it only at a new release, from the root:

    python -m tests.released.interface
"""

import enum
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

from thzgym_agents.cli import build_app

STORED = Path(__file__).with_name("interface.json")
NAMES = {
    module: names.split()
    for line in Path(__file__).with_name("names.txt").read_text().splitlines()
    if not line.startswith("#")
    for module, names in [line.split(":")]
}
REQUIRED = "required"


def parameters_of(function):
    """[name, kind, default] for each parameter, in order."""
    return [
        [one.name, one.kind.name, REQUIRED if one.default is one.empty else _plain(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    """A function's parameters, a class's members too, or a constant's value."""
    if not inspect.isclass(thing) or not _is_ours(thing):
        return _describe_member(thing)
    members = _members(thing)
    if issubclass(thing, enum.Enum):
        values = {name: {"value": int(one)} for name, one in thing.__members__.items()}
        return {"members": members | values, "order": [one.name for one in thing]}
    if issubclass(thing, BaseModel):
        fields = {
            name: {"value": REQUIRED if field.is_required() else _plain(field.default)}
            for name, field in thing.model_fields.items()
        }
        return {"members": members | fields}
    if issubclass(thing, BaseException) or getattr(thing, "_is_protocol", False):
        return {"members": members}
    return {"parameters": parameters_of(thing), "members": members}


def commands():
    """The default of each flag and argument of each command."""
    return {
        name: {flag: _plain(option.default) for option in command.params for flag in option.opts}
        for name, command in typer.main.get_command(build_app()).commands.items()
    }


def _members(owner):
    """The members that the manual shows: those with a docstring, or listed in their class's."""
    own = [base for base in owner.__mro__ if _is_ours(base)]
    texts = "\n".join(inspect.getdoc(base) or "" for base in own)
    names = {
        name
        for base in own
        for name, member in vars(base).items()
        if (callable(member) or hasattr(member, "__get__")) and member.__doc__
    }
    for listed in re.findall(r"^Attributes:\n((?: .*\n?)+)", texts, re.MULTILINE):
        names |= set(re.findall(r"^    (\w+):", listed, re.MULTILINE))
    public = (name for name in sorted(names) if not name.startswith(("_", "model_")))
    return {name: _describe_member(getattr(owner, name, None)) for name in public}


def _is_ours(owner):
    return owner.__module__.startswith("thzgym")


def _describe_member(thing):
    if callable(thing) and inspect.isroutine(inspect.unwrap(thing)):
        return {"parameters": parameters_of(thing)}
    return {"value": thing} if isinstance(thing, str | bool) else {}


def _plain(default):
    """Objects stand for themselves by their type, since their text may gain fields."""
    if isinstance(default, enum.Enum):
        return default.value
    if isinstance(default, Path):
        return str(default)
    if isinstance(default, tuple):
        return [_plain(item) for item in default]
    is_json = default is None or isinstance(default, str | int | float)
    return default if is_json else type(default).__name__


if __name__ == "__main__":
    described = {
        f"{module}.{name}": describe(getattr(import_module(module), name))
        for module, names in NAMES.items()
        for name in names
        if name != "__version__"
    } | {"commands": commands()}
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in described.items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
