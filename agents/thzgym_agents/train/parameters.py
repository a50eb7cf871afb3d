"""`--param KEY=VALUE` changes a hyperparameter, once its name and its value are found valid."""

import inspect
import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from thzgym import ThzgymError
from thzgym.scenario.changes import value_text
from thzgym.scenario.loading.explain import choices, show
from thzgym.text import printable
from thzgym_agents.learned.header import MAX_FRAMES

Count = Annotated[int, Field(ge=1, le=2**16)]
Frames = Annotated[int, Field(ge=1, le=MAX_FRAMES)]
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0)]


def keywords_of(function: Any) -> dict[str, Any]:
    """Return the type of each argument that has a default, by its name."""
    arguments = inspect.signature(function).parameters.values()
    return {one.name: one.annotation for one in arguments if one.default is not one.empty}


def checked(given: Mapping[str, Any], types: Mapping[str, Any]) -> dict[str, Any]:
    """Return the given values, each as its type, so that 1e3 and 1000 make the same run."""
    values = {}
    for key, value in given.items():
        if key not in types:
            raise ThzgymError(f"--param {show(key)} is unknown; {choices(key, sorted(types))}")
        adapter = TypeAdapter(types[key], config=ConfigDict(arbitrary_types_allowed=True))
        try:
            values[key] = adapter.validate_python(value)
            if isinstance(value, bool) and not isinstance(values[key], bool):
                fault = "expected a number"
            elif isinstance(value, float) and not math.isfinite(value):
                fault = "expected a finite number"
            else:
                continue
        except ValidationError as error:
            fault = error.errors()[0]["msg"].replace("Input should be", "expected")
        raise ThzgymError(printable(f"--param {key}={value_text(value):.80}: {fault}"))
    return values
