"""What the compiled agents share: the Numba decorator, their parameters and the batch form."""

import functools
import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from numbers import Real
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from thzgym import BEAM_TRACKING_ID, Feature, TrackingAction
from thzgym.arrays import Ints
from thzgym.errors import ThzgymError
from thzgym_agents.interface import Observation

Record: TypeAlias = Any  # one element of a structured array, whose fields Numba reads by name
Records: TypeAlias = NDArray[np.void]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_FEATURES = max(Feature) + 4  # the last feature has a value for each axis


def compiled(function: _Function) -> _Function:
    """Compile a function that allocates nothing. It may call only those of its own file.

    Numba's cache notices changes to that file alone, so its key also holds the constants that the
    file imports, which are compiled in.
    """
    function.__qualname__ += f"_{_constants_digest(function.__globals__)}"
    options = {"_nrt": False, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written to
        return cast(_Function, numba.njit(**options)(function))


def _constants_digest(names: Mapping[str, object]) -> str:
    constants = [*Feature, *TrackingAction, *(v for name, v in names.items() if name.isupper())]
    return hashlib.sha256(repr(constants).encode()).hexdigest()[:8]


def bound(
    function: Callable[..., Any], fixed: tuple[Any, ...], examples: tuple[Any, ...]
) -> Callable[..., Any]:
    """A compiled function with its first arguments fixed, and the rest typed as the examples.

    This skips Numba's dispatch, which takes microseconds for arrays of records.
    """
    if not numba.config.DISABLE_JIT:
        types = tuple(numba.typeof(value) for value in (*fixed, *examples))
        function = cast(Any, function).compile(types)
    return functools.partial(function, *fixed)


def require_at_least(lowest: float, **parameters: object) -> None:
    """Refuse a parameter that is not a finite number from `lowest` up."""
    for name, value in parameters.items():
        if not (isinstance(value, Real) and lowest <= float(value) < math.inf):
            raise ThzgymError(f"{name} = {value!r}; expected a finite number, {lowest:g} or more")


def as_record(parameters: Any, **more: float) -> Records:
    """A dataclass of numbers, and any more, as an array of one record."""
    values: Mapping[str, float] = asdict(parameters) | more
    return np.array([tuple(values.values())], [(name, "f8") for name in values])


class CompiledTracker:
    """An agent of BeamTracking-v0 whose one compiled function plays one episode or many.

    `decide(settings, memories, observations, actions)` fills in an action for each row. Every
    memory starts as zeros.
    """

    env_id = BEAM_TRACKING_ID

    def __init__(
        self, decide: Callable[..., None], settings: Records, memory: np.dtype[np.void]
    ) -> None:
        self._decide, self._settings, self._memory = decide, settings, memory

    def reset(self, rng: np.random.Generator) -> None:
        """Start an episode."""
        self.reset_batch([rng])

    def act(self, observation: Observation) -> int:
        """The action for the next slot."""
        self._observations[0] = observation
        self._play()
        return self._actions.item()

    def reset_batch(self, rngs: Sequence[np.random.Generator]) -> None:
        """Start one episode for each generator."""
        memories = np.zeros(len(rngs), self._memory)
        self._observations = np.zeros((len(rngs), _FEATURES), np.float32)
        self._actions = np.zeros(len(rngs), np.int64)
        arrays = (self._settings, memories, self._observations, self._actions)
        self._play = bound(self._decide, arrays, ())

    def act_batch(self, observations: Observation) -> Ints:
        """An action for each episode."""
        self._observations[:] = observations
        self._play()
        return self._actions.copy()
