"""A user can cause these errors and warnings."""

from collections.abc import Iterator
from contextlib import contextmanager


class ThzgymError(ValueError):
    """The input is bad, and the message names the cause. A command prints it and exits with 2."""


class ScenarioError(ThzgymError):
    """A scenario has an unknown key, a bad value or an impossible combination."""


class MotionError(ThzgymError):
    """A trajectory or a file of recorded motion cannot be used."""


class ActionError(ThzgymError):
    """An action lies outside the action space."""


class ScenarioWarning(UserWarning):
    """A scenario is valid but probably not what was meant."""


class ArgumentError(ThzgymError, TypeError):
    """An env was given a keyword that it does not take."""


def require_choice(name: str, value: object, allowed: tuple[object, ...]) -> None:
    """Refuse an argument that is not one of those allowed."""
    if value not in allowed:
        raise ThzgymError(f"{name} = {value!r} is not one of {', '.join(map(repr, allowed))}")


@contextmanager
def needing_extra(extra: str, user: str) -> Iterator[None]:
    """Turn a missing library into one line that says what to install. `user` is what needs it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ThzgymError(
            f"{user} needs {error.name or 'a library'}, which the extra `{extra}` installs: "
            f"in thzgym's folder, run pip install '.[{extra}]'"
        ) from None
