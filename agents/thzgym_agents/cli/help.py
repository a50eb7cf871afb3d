"""Help that names each option's value, shows none after a flag, and ends in examples."""

from collections.abc import Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup


class _NamingValues:
    """Left to itself, typer shows an option's Python type, as in `--fresh <bool>`."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for one in parameters:
            if one.param_type_name == "option":
                one.metavar = "" if one.is_flag else one.metavar or one.name.upper()
        return parameters


class Command(_NamingValues, TyperCommand):
    """One of thzgym's commands."""


class Group(_NamingValues, TyperGroup):
    """thzgym itself."""


def epilog(examples: Sequence[str]) -> str:
    """The end of a command's help."""
    return "\n\n".join(["Examples:", *examples])  # typer joins lines that no blank one parts
