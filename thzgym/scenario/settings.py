"""The base of every settings class."""

import numbers
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict


class Settings(BaseModel):
    """Frozen, hashable and closed: an unknown key or a non-finite number is refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _refuse_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


def _twice_if_single(value: Any) -> Any:
    return (value, value) if isinstance(value, numbers.Real | str) else value


def _require_order(bounds: tuple[Any, Any]) -> tuple[Any, Any]:
    if bounds[0] > bounds[1]:
        raise ValueError("expected [low, high] with low ≤ high")
    return bounds


_Bound = TypeVar("_Bound")

Real = Annotated[float, BeforeValidator(_refuse_bool)]
Count = Annotated[int, BeforeValidator(_refuse_bool)]
Pair = Annotated[tuple[_Bound, _Bound], BeforeValidator(_twice_if_single)]
"""Two numbers, or one that stands for both."""
Span = Annotated[Pair[_Bound], AfterValidator(_require_order)]
"""`[low, high]`, from which a value is drawn uniformly."""
