"""How the slot, the tasks and the scripted agents are compiled and cached.

Compiled functions allocate nothing and run without Numba's reference counting. There is no
`fastmath`, so that results do not depend on the processor.
"""

import contextlib
import functools
import gc
import sys
import threading
import types
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from thzgym.sim.deferred import DeferredCompiler, KernelCompiler
from thzgym.sim.disk_cache import cache_on_disk
from thzgym.sources import is_as_digested, packages_sha256

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
INLINED_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
REUSED = "later runs reuse the result"
OWN_CODE = "your own code is not cached"
_EDITED = "the source changed after it was imported, so restart Python to play the new code"


def compiled(function: _Function) -> _Function:
    """Compile a function for compiled code to call. Use it as a decorator.

    Called from Python, it runs as plain Python.

    Args:
        function: Python that Numba can compile, and that creates no array or list.
    """
    return _inner(function, forceinline=False)  # said outright, or it takes its first caller's


def inlined(function: _Function) -> _Function:
    """As `compiled`, and copied into each caller. For small functions on every slot's path."""
    return _inner(function, forceinline=True)


class _InnerFunction(CPUDispatcher):  # type: ignore[misc]
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """It has no machine code for Python to enter, so Python gets the plain function."""
        return self.py_func(*arguments, **keywords)


def _inner(function: _Function, forceinline: bool) -> _Function:
    options = INLINED_OPTIONS | {"forceinline": forceinline}
    result = numba.njit(pipeline_class=DeferredCompiler, **options)(function)
    if isinstance(result, CPUDispatcher):
        result.__class__ = _InnerFunction
    return cast(_Function, result)


def specialised(function: Callable[..., Any], label: str, **names: object) -> Callable[..., Any]:
    """A copy of a function in which some global names stand for other things.

    Numba cannot cache a closure over compiled functions, and so this takes a closure's place.
    The label keeps the copies apart in the cache and in the machine code.
    """
    plain = getattr(function, "py_func", function)
    # A copy of the globals would lack whatever the module defines later, so copy only if need be.
    scope = plain.__globals__ | names if names else plain.__globals__
    copy = types.FunctionType(plain.__code__, scope)
    copy.__qualname__ = f"{plain.__qualname__}_{label}"
    return copy


class Kernel:
    """A compiled function that Python calls, always with arguments of the same types.

    Numba's cache notices changes only in the function's own file, so here it is keyed on all the
    source of thzgym and of the function's package. Code that calls anything else needs
    `cached=False`. Once that source changes, a process may hold old code beside new, so it leaves
    the cache alone.
    """

    _lock = threading.Lock()

    def __init__(self, function: Callable[..., Any], cached: bool = True) -> None:
        packages = sorted({"thzgym", function.__module__.partition(".")[0]})
        key = f"{packages_sha256(*packages)[:12]}_{numba.config.BOUNDSCHECK or 0}" if cached else ""
        self._function, self._cached = specialised(function, key), cached
        self._packages = packages
        self._entry: Callable[..., Any] | None = None

    def bind(self, *arguments: Any, later: tuple[Any, ...] = ()) -> Callable[..., Any]:
        """The call with its first arguments fixed. `later` holds an example of each further one.

        It skips Numba's type dispatch, which takes microseconds for arrays of records.
        """
        with self._lock:
            if self._entry is None:
                self._entry = self._compile((*arguments, *later))
        return functools.partial(self._entry, *arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if numba.config.DISABLE_JIT:
            return self._function
        dispatcher = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(
            self._function
        )
        if not self._cached:
            reuse = OWN_CODE
        elif all(map(is_as_digested, self._packages)):
            reuse = REUSED
            cache_on_disk(dispatcher)
        else:
            reuse = _EDITED
        with event.install_listener("numba:compile", _Announcer(reuse)), _uncollected():
            entry = dispatcher.compile(tuple(numba.typeof(value) for value in arguments))
        self._dispatcher = dispatcher  # owns the machine code
        return cast(Callable[..., Any], entry)


@contextlib.contextmanager
def _uncollected() -> Iterator[None]:
    """Compiling makes millions of objects, which the garbage collector would keep going over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, reuse: str) -> None:
        self._reuse = reuse

    def on_start(self, _: object) -> None:
        announce_once(self._reuse)

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def announce_once(reuse: str) -> None:
    """Explain the pause."""
    print(f"thzgym: compiling; {reuse}", file=sys.stderr)
