"""Commands whose help names each option's value and ends in examples, and that drop no value."""

from collections.abc import Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

_USE_A_MIX = "; to play several in turn, list them as a scenario's mix"


class _NamingValues:
    """Left to itself, typer shows an option's Python type, as in `--fresh <bool>`."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for one in parameters:
            if one.param_type_name == "option":
                one.metavar = "" if one.is_flag else one.metavar or one.name.upper()
        return parameters


class Command(_NamingValues, TyperCommand):
    """A command that refuses a repeated option, where Click would keep only the last value."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option in given:
            if given.count(option) > 1 and not getattr(option, "multiple", True):
                hint = _USE_A_MIX if option.name == "scenario" else ""
                ctx.fail(f"{option.opts[0]} is given twice, and thzgym {self.name} takes one{hint}")
        return super().parse_args(ctx, args)


class Group(_NamingValues, TyperGroup):
    """thzgym itself."""


def epilog(examples: Sequence[str]) -> str:
    """The end of a command's help."""
    return "\n\n".join(["Examples:", *examples])  # typer joins lines that no blank one parts
