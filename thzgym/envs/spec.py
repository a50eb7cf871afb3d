"""Env specs that survive `to_json()`, whatever form their scenario was given in."""

import dataclasses
from enum import Enum
from typing import Any, TypeVar

from gymnasium.envs.registration import EnvSpec

from thzgym.scenario import PRESETS, Scenario, load_scenario

_Spec = TypeVar("_Spec", bound=EnvSpec)


class PortableSpec(EnvSpec):
    """What is registered. Gymnasium gives its own vector envs a copy, which no env of ours sees."""

    def to_json(self) -> str:
        """The spec as JSON, with its scenario in full unless that is a preset's name."""
        return plain_spec(self).to_json()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EnvSpec) and plain_spec(self) == plain_spec(other)


def plain_spec(spec: EnvSpec, loaded: Scenario | None = None) -> EnvSpec:
    """A copy whose arguments are JSON values. `loaded` saves loading its scenario again."""
    kwargs = _without_enums(spec.kwargs)
    given = kwargs.get("scenario", "paper")
    if not (isinstance(given, str) and given in PRESETS):
        kwargs["scenario"] = (loaded or load_scenario(given)).to_dict()
    return as_class(EnvSpec, dataclasses.replace(spec, kwargs=kwargs))


def as_class(kind: type[_Spec], spec: EnvSpec) -> _Spec:
    """The same fields in a spec of another class."""
    names = (field.name for field in dataclasses.fields(spec) if field.init)
    return kind(**{name: getattr(spec, name) for name in names})


def _without_enums(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_enums(one) for key, one in value.items()}
    return value.value if isinstance(value, Enum) else value
