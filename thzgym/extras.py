"""Imports that need an optional extra."""

from collections.abc import Iterator
from contextlib import contextmanager

from thzgym.errors import ThzgymError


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
