"""The API pages have a line for each name, for GitHub, and the directive that Sphinx fills in."""

import inspect
from collections.abc import Iterator
from enum import Enum
from pkgutil import resolve_name
from typing import Any

from docs.tools.pages import table

_MOST_PARAMETERS = 8


def section(*names: str) -> str:
    """Return the table and the directives of some public names."""
    things = {name: resolve_name(name) for name in names}
    rows = (row for name, thing in things.items() for row in _rows(name, thing))
    directives = "".join(_directive(name, thing) for name, thing in things.items())
    return f"{table(['Name', 'Summary'], rows)}\n\n```{{eval-rst}}\n{directives}```"


def _directive(name: str, thing: Any) -> str:
    members = getattr(thing, "__members__", {}).values()
    is_bare_enum = any(not hasattr(member, "meaning") for member in members)
    kind = "class" if inspect.isclass(thing) else "function"
    return f".. auto{kind}:: {name}\n" + "   :undoc-members:\n" * is_bare_enum


def _rows(name: str, thing: Any) -> Iterator[tuple[str, str]]:
    yield f"**`{name}`**{_parameters(thing)}", _summary(thing)
    for key, member in vars(thing).items() if inspect.isclass(thing) else ():
        member = getattr(member, "__func__", member)
        is_shown = inspect.isfunction(member) or "property" in type(member).__name__
        if is_shown and member.__doc__ and not key.startswith(("_", "model_")):
            yield f"`.{key}`{_parameters(member)}", _summary(member)


def _parameters(thing: Any) -> str:
    is_protocol = getattr(thing, "_is_protocol", False)
    is_made = not (inspect.isclass(thing) and (is_protocol or issubclass(thing, Enum | Exception)))
    if not (callable(thing) and is_made):
        return ""
    names = [
        n for n in inspect.signature(thing).parameters if not n.startswith(("self", "cls", "_"))
    ]
    return f" ({', '.join(names[:_MOST_PARAMETERS] + ['…'] * (len(names) > _MOST_PARAMETERS))})"


def _summary(thing: Any) -> str:
    return (inspect.getdoc(thing) or "").partition("\n")[0].replace("|", r"\|")
