"""Warnings are kept, so that they reach the report as well as the terminal."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

MAX_WARNINGS = 10  # from one episode, or one step of planning
MAX_WARNING_CHARACTERS = 500


@contextmanager
def kept_warnings(texts: list[str], *, show: bool) -> Iterator[None]:
    """Add the text of each new warning to `texts`, whatever filters the user has set.

    With `show`, each is raised again at the end, under those filters.
    """
    kept: dict[str, tuple[Any, ...]] = {}

    def keep(message: Warning | str, *origin: Any) -> None:
        if len(kept) < MAX_WARNINGS:
            kept.setdefault(str(message)[:MAX_WARNING_CHARACTERS], (message, *origin[:3]))

    try:
        with warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = keep  # type: ignore[assignment]
            yield
    finally:
        texts += [text for text in kept if text not in texts]
        for warning in kept.values() if show else ():
            warnings.warn_explicit(*warning)
