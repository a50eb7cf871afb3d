"""Machine code is kept in Numba's cache on disk, and no fault of its files can stop a run."""

import pickle
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import caching, serialize

from thzgym.text import printable

_LONGEST_WAIT_S = 60


class _Checksummed(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """This adds a checksum, as damaged machine code would load and then give wrong numbers."""

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(content), content

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, content = stored
        if zlib.crc32(content) != checksum:
            raise ValueError("wrong checksum")
        return super().rebuild(context, pickle.loads(content))


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception as error:  # a damaged pickle may raise anything
            _tell_once(f"the cache in {self.cache_path} is damaged ({type(error).__name__})")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # saving reads the index too
            cause = getattr(error, "strerror", None) or type(error).__name__
            _tell_once(f"compiled code cannot be kept in {self.cache_path} ({cause})")


@contextmanager
def cached_on_disk(dispatcher: Any) -> Iterator[None]:
    """Act as Numba's `cache=True`, and wait for any other process that is compiling the same."""
    with ExitStack() as stack:
        with suppress(RuntimeError, OSError):  # no folder can be written to, or the wait is over
            dispatcher._cache = own = _ForgivingCache(dispatcher.py_func)
            lock = FileLock(Path(own.cache_path, f"{own._impl.filename_base}.lock"))
            stack.enter_context(lock.acquire(_LONGEST_WAIT_S))
        yield


@cache
def _tell_once(fault: str) -> None:
    print(printable(f"thzgym: {fault}; the run goes on"), file=sys.stderr)
