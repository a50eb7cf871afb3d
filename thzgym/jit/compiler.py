"""There are four ways to compile a function: `compiled`, `inlined`, `shared` and `Kernel`.

Compiled functions allocate nothing and run without Numba's reference counting. There is no
`fastmath`, so that results do not depend on the processor.
"""

import contextlib
import functools
import gc
import hashlib
import sys
import threading
import types
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import cgutils, event
from numba.core.registry import CPUDispatcher

from thzgym.jit import pipelines
from thzgym.jit.disk_cache import cached_on_disk
from thzgym.jit.fingerprint import fingerprint
from thzgym.jit.lane_types import teach

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": False}
# Numba compiles its own helpers anew for each set of options, so all inner functions share one.
INNER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
REUSED = "later runs reuse the result"
OWN_CODE = "your own code is not cached"


def compiled(function: _Function) -> _Function:
    """Compile a function for compiled code to call. Use it as a decorator.

    Called from Python, it runs as plain Python.

    Args:
        function: Python that Numba can compile, and that creates no array or list.
    """
    return _inner(function, pipelines.CalledCompiler)


def inlined(function: _Function) -> _Function:
    """Compile a small function of a hot loop, and copy its code into each caller."""
    return _inner(function, pipelines.InlinedCompiler)


class _InnerFunction(CPUDispatcher):  # type: ignore[misc]
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Run the plain function, as there is no machine code for Python to enter."""
        return self.py_func(*arguments, **keywords)


def _inner(function: _Function, pipeline: type) -> _Function:
    result = numba.njit(pipeline_class=pipeline, **INNER_OPTIONS)(function)
    if isinstance(result, CPUDispatcher):
        result.__class__ = _InnerFunction
    return cast(_Function, result)


def shared(function: _Function) -> _Function:
    """Compile and cache a large function once, for every kernel to call as it would a library.

    A call passes all of its arguments, used or not, and so costs more than one of `compiled`.
    """

    def call(context: Any, builder: Any, called: Any, values: Any) -> Any:
        convention, shape = context.call_conv, (called.return_type, called.args)
        symbol, _ = _load_shared(function, called.args)
        kind = convention.get_function_type(*shape)
        callee = cgutils.get_or_insert_function(builder.module, kind, symbol)
        status, result = convention.call_function(builder, callee, *shape, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    teach(function, lambda *kinds: _load_shared(function, kinds)[1].signature, call)
    return function


@functools.cache
def _load_shared(function: Callable[..., Any], kinds: tuple[Any, ...]) -> tuple[str, Any]:
    """Put a shared function's machine code under a symbol that is the same in every process."""
    result = _compile(function, kinds, cached=True, no_cpython_wrapper=True).overloads[kinds]
    symbol = f"{result.fndesc.qualname}_{hashlib.sha256(repr(kinds).encode()).hexdigest()[:8]}"
    binding.add_symbol(symbol, result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
    pipelines.SYMBOL_LOADERS[symbol] = functools.partial(_load_shared, function, kinds)
    return symbol, result


def specialised(function: Callable[..., Any], label: str, **names: object) -> Callable[..., Any]:
    """Return a copy of a function in which some global names stand for other things.

    Numba cannot cache a closure over compiled functions, and so this takes a closure's place.
    The label keeps the copies apart in the cache and in the machine code.
    """
    plain = getattr(function, "py_func", function)
    copy = types.FunctionType(plain.__code__, plain.__globals__ | names)
    copy.__qualname__ = f"{plain.__qualname__}_{label}"
    return copy


class Kernel:
    """A kernel is a compiled function that Python calls, always with the same types of argument.

    It is cached on disk under its `fingerprint`. A user's code may hide what it is made of from
    that, behind Numba's extensions, and so needs `cached=False`.
    """

    _lock = threading.Lock()

    def __init__(self, function: Callable[..., Any], cached: bool = True) -> None:
        self._function, self._cached = function, cached
        self._entry = function if numba.config.DISABLE_JIT else None

    def bind(self, *arguments: Any, later: tuple[Any, ...] = ()) -> Callable[..., Any]:
        """Return the call with its first arguments fixed. `later` has an example of each other.

        That call skips Numba's dispatch on types, which takes microseconds for arrays of records.
        """
        with self._lock:
            if self._entry is None:
                kinds = tuple(map(numba.typeof, arguments + later))
                self._dispatcher = _compile(self._function, kinds, self._cached)  # owns the code
                self._entry = self._dispatcher.overloads[kinds].entry_point
        return functools.partial(self._entry, *arguments)


def _compile(
    function: Callable[..., Any], kinds: tuple[Any, ...], cached: bool, **options: bool
) -> Any:
    key = f"{fingerprint(function)[:16]}_{numba.config.BOUNDSCHECK or 0}" if cached else ""
    njit = numba.njit(nogil=True, pipeline_class=pipelines.KernelCompiler, **_OPTIONS, **options)
    dispatcher = njit(specialised(function, key))
    with (
        cached_on_disk(dispatcher) if cached else contextlib.nullcontext(),
        on_compiling(lambda: announce_once(REUSED if cached else OWN_CODE)),
        _gc_paused(),
    ):
        dispatcher.compile(kinds)
    return dispatcher


@contextlib.contextmanager
def _gc_paused() -> Iterator[None]:
    """Pause the garbage collector, which would keep going over the compiler's many objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def on_compiling(callback: Callable[[], object]) -> contextlib.AbstractContextManager[None]:
    """Within this context, call back whenever a function is compiled and not read from disk."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            callback()

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Listener())  # type: ignore[no-any-return]


@functools.cache
def announce_once(reuse: str) -> None:
    """Tell the user why there is a pause."""
    print(f"thzgym: compiling; {reuse}", file=sys.stderr)
