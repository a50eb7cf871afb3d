"""How the slot is compiled and cached.

Compiled functions allocate nothing and run without Numba's reference counting. There is no
`fastmath`, so that results do not depend on the processor.
"""

import functools
import hashlib
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[1]


def compiled(function: _Function) -> _Function:
    """A function that only other compiled functions call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """As `compiled`, for small functions on the path of every slot."""
    decorate = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(_Function, decorate(function))


class Kernel:
    """A compiled function that Python calls, always with arguments of the same types."""

    _lock = threading.Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._entry: Callable[..., Any] | None = None

    def bind(self, *arguments: Any) -> Callable[[], Any]:
        """The call with these arguments, which skips Numba's type dispatch."""
        with self._lock:
            if self._entry is None:
                self._entry = self._compile(arguments)
        return functools.partial(self._entry, *arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if numba.config.DISABLE_JIT:
            return self._function
        # Numba's cache notices changes only in the function's own file, so key it on all of them.
        self._function.__qualname__ += f"_{_source_digest()}"
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(self._function)
        except RuntimeError:  # no folder can be written to
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(self._function)
        with event.install_listener("numba:compile", _Announcer()):
            entry = dispatcher.compile(tuple(numba.typeof(value) for value in arguments))
        self._dispatcher = dispatcher  # owns the machine code
        return cast(Callable[..., Any], entry)


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce_once()

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _announce_once() -> None:
    print("thzgym: compiling the simulator; later runs reuse the result", file=sys.stderr)


@functools.cache
def _source_digest() -> str:
    digest = hashlib.sha256(f"{numba.config.BOUNDSCHECK}".encode())
    for part in ("sim", "codebook", "radio", "scenario"):
        for path in sorted((_PACKAGE / part).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
