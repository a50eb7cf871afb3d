"""What an SB3 model says of itself, read alike from memory and from a zip. It needs no torch."""

import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

import thzgym
from thzgym import BeamGrid, EndFeature, Feature, RawFeature, Scenario, SearchFeature
from thzgym.scenario.radio import MAX_BEAMS_PER_AXIS
from thzgym.sim import TASKS, Task
from thzgym_agents.learned import Policy, PolicyError, PolicyHeader
from thzgym_agents.models.sensors import choices_of

WITH_ITS_ENV = "in Python, load it with the env that it was trained in, and give it to evaluate"
BY_A_FUNCTION = "Do what that wrapper did in a function, and give that to as_agent"
MASKABLE_POLICIES = "sb3_contrib.common.maskable.policies"
_DENSE_WEIGHT = re.compile(
    r"(mlp_extractor\.policy_net\.\d+|action_net(\.\d+)?|q_net\.q_net\.\d+)\.weight"
)
_FLAGS: dict[type, int] = {
    type(flag): flag
    for flag in (
        Feature.SEARCHING,
        RawFeature.SEARCHING,
        EndFeature.SEARCHING,
        SearchFeature.SEEKS_PANELS,
    )
}


def task_of(shape: tuple[int, ...], actions: tuple[int, ...]) -> Task:
    """The one task with observations of this shape and action fields of these sizes."""

    def plays(task: Task) -> bool:
        count = task.action_count
        return actions == (count,) if count else len(actions) == len(task.action_fields)

    same_actions = [task for task in TASKS.values() if plays(task)]
    found = [task for task in same_actions if len(shape) == 1 and choices_of(task, *shape)]
    if len(found) == 1:
        return found[0]
    if found:
        cause = f"its spaces fit {' and '.join(task.env_id for task in found)} alike"
    elif same_actions:
        task = same_actions[0]
        cause = (
            f"it takes observations of shape {shape}, and {task.env_id} gives "
            f"({task.feature_count},): it was trained on a frame stack or on features of its own"
        )
    else:
        raise PolicyError(
            f"it has observations of shape {shape} and {' × '.join(map(str, actions))} actions, "
            f"which fit none of {', '.join(TASKS)}"
        )
    raise PolicyError(f"{cause}; {WITH_ITS_ENV}")


def saw_raw_observations(task: Task, width: int, last: Any) -> bool | None:
    """Whether the last observations of a training run were the env's own; None if they cannot tell.

    SB3 stores no wrapper with a model. But a flag that is 1 at each reset and mostly 0 is moved off
    both values by any normalisation.
    """
    if last is None or (flag := _FLAGS.get(task.feature_classes[0])) is None:
        return None
    return bool(np.isin(np.reshape(last, (-1, width))[:, flag], (0, 1)).all())


def require_own_bounds(task: Task, low: Any, high: Any) -> None:
    """Refuse an observation space that a wrapper has changed, as `RescaleObservation` does."""
    grids = (BeamGrid(2**bits) for bits in range(1, MAX_BEAMS_PER_AXIS.bit_length()))
    sensors = choices_of(task, len(low))[0]
    if not any(np.array_equal([low, high], task.observation_bounds(g, sensors)) for g in grids):
        raise PolicyError(
            f"it takes observations from {np.min(low):g} to {np.max(high):g}, which are not those "
            f"of {task.env_id}: it was trained under a wrapper such as RescaleObservation or "
            f"NormalizeObservation. {BY_A_FUNCTION}"
        )


def require_own_masks(is_marked: bool, steps: int) -> None:
    """Refuse a MaskablePPO model that was trained, but not by the env's `action_masks`."""
    if steps and not is_marked:
        raise PolicyError(
            "it is a MaskablePPO model, and nothing in it shows that its masks were the env's own; "
            "under others it would take actions that it never tried. If it was trained in "
            f"subprocesses, give it to evaluate or to_policy there. Otherwise: {BY_A_FUNCTION}"
        )


def plain_policy(
    weights: Mapping[str, Any],
    activation: Literal["relu", "tanh"],
    scenario: Scenario,
    **header: Any,
) -> Policy:
    """The acting network in the state dict of a stock policy; any critic stays behind."""
    arrays = {}
    layers = [found[1] for name in weights if (found := _DENSE_WEIGHT.fullmatch(name))]
    for index, layer in enumerate(layers):
        arrays[f"weight_{index}"] = weight = weights[f"{layer}.weight"]
        arrays[f"bias_{index}"] = weights.get(f"{layer}.bias", np.zeros(len(weight), np.float32))
    lstm = {n.partition(".")[2]: one for n, one in weights.items() if n.startswith("lstm_actor.")}
    if lstm:
        if lstm.keys() != {"weight_ih_l0", "weight_hh_l0", "bias_ih_l0", "bias_hh_l0"}:
            raise PolicyError("a plain network has at most one LSTM layer, with biases")
        arrays["lstm_weight"] = np.hstack([lstm["weight_ih_l0"], lstm["weight_hh_l0"]])
        arrays["lstm_bias"] = lstm["bias_ih_l0"] + lstm["bias_hh_l0"]
    return Policy(
        PolicyHeader(
            package_version=thzgym.__version__,
            activation=activation,
            # A policy-gradient agent learns when to probe as a rate, which its argmax would lose.
            choice="sample" if "action_net" in layers else "argmax",
            **PolicyHeader.radios_of(scenario),
            **header,
        ),
        arrays,
    )
