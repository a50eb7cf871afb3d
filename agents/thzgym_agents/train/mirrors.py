"""Tied weights that make a network treat left as it treats right, and up as down.

Each lesson then counts four times. The network stays a plain stack of dense layers, with its hidden
units in fours that the mirrors swap.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np
import torch
from torch import nn

from thzgym import MOVES, Feature, TrackingAction
from thzgym.arrays import Floats
from thzgym.sim.tasks.tracking.task import FEATURE_COUNT

# The sign of each of the four axes: as it is, columns mirrored, rows mirrored, both.
AXIS_SIGNS = np.array([[1, 1, 1, 1], [-1, 1, -1, 1], [1, -1, 1, -1], [-1, -1, -1, -1]], float)
_SIGNED_FEATURES = (
    Feature.STEADY_OFFSET,
    Feature.STEADY_RATE,
    Feature.AGILE_OFFSET,
    Feature.AGILE_RATE,
    Feature.PROBE_SIDE,
    Feature.LAST_MOVE,
    Feature.EDGE,
)


def feature_signs() -> Floats:
    """(mirror, feature): what each mirror multiplies each feature by."""
    signs = np.ones((len(AXIS_SIGNS), FEATURE_COUNT))
    for first in _SIGNED_FEATURES:
        signs[:, first : first + 4] = AXIS_SIGNS
    return signs


def action_orders() -> torch.Tensor:
    """(mirror, action): the action that each one becomes."""
    orders = np.tile(np.arange(len(TrackingAction)), (len(AXIS_SIGNS), 1))
    mirrored = AXIS_SIGNS[:, None, None] * MOVES[:, None]
    orders[:, : len(MOVES)] = (mirrored == MOVES).all(axis=-1).argmax(axis=-1)
    return torch.as_tensor(orders)


def tie_mirrors(modules: Iterable[nn.Module], input_signs: Floats, orders: torch.Tensor) -> None:
    """Make dense layers commute with the mirrors, and keep them so under Adam.

    `orders` is how each mirror permutes the outputs.
    """
    layers = [module for module in modules if isinstance(module, nn.Linear)]
    signs = torch.as_tensor(input_signs, dtype=torch.float32)
    before = torch.arange(signs.shape[1]).expand_as(signs)
    for layer in layers:
        after = orders if layer is layers[-1] else _unit_swaps(layer.out_features)
        tied_weight = partial(_mean_weight, after, before, signs)
        tied_bias = partial(_mean_bias, after)
        with torch.no_grad():
            layer.weight.copy_(2 * tied_weight(layer.weight))  # a mean of four halves the spread
            layer.bias.copy_(tied_bias(layer.bias))
        layer.weight.register_hook(tied_weight)  # type: ignore[no-untyped-call]
        layer.bias.register_hook(tied_bias)  # type: ignore[no-untyped-call]
        before, signs = after, torch.ones(after.shape)


def _unit_swaps(units: int) -> torch.Tensor:
    """(mirror, unit): the hidden unit that each one becomes."""
    if units % len(AXIS_SIGNS):
        raise ValueError(f"a mirrored layer needs a multiple of 4 units, not {units}")
    # Within each four, one bit of the index stands for each mirror, and a mirror flips its bit.
    return torch.bitwise_xor(torch.arange(units), torch.arange(len(AXIS_SIGNS))[:, None])


def _mean_weight(
    after: torch.Tensor, before: torch.Tensor, signs: torch.Tensor, weight: torch.Tensor
) -> torch.Tensor:
    # Each mirror in turn, so that tied entries are added in the same order and stay equal.
    for mirror in (1, 2):
        mirrored = weight.index_select(0, after[mirror]).index_select(1, before[mirror])
        weight = (weight + mirrored * signs[mirror]) / 2
    return weight


def _mean_bias(after: torch.Tensor, bias: torch.Tensor) -> torch.Tensor:
    for mirror in (1, 2):
        bias = (bias + bias[after[mirror]]) / 2
    return bias
