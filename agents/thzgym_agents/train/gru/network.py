"""The tracker's network, the critic, and the tracker as plain arrays."""

import numpy as np
import torch
from torch import nn

from thzgym import DECISION_MOVES, DecisionAction
from thzgym.arrays import Floats
from thzgym_agents.learned.policy import soften
from thzgym_agents.train.gru import mirrors
from thzgym_agents.train.gru.truth import ACTIONS, LATER, SOON, TRUTH

# The tracker predicts the truth up to `misalignment`: gains as logarithms, the rest as it is.
GAINS = slice(0, 2 * ACTIONS)
MOTION = slice(GAINS.stop, GAINS.stop + 10)
TRUTHS = TRUTH.itemsize // 4
LOG_SPEED = MOTION.stop - 2

_ACTIONS = mirrors.of_actions(DECISION_MOVES)
_PREDICTIONS = mirrors.joined(_ACTIONS, _ACTIONS, *[mirrors.of_axes()] * 2, mirrors.of_scalars(2))
NEVER = -1000.0  # as a logit
_SHARPNESS, _SEARCH_SHARPNESS = 8.0, 3.0


def rule() -> tuple[torch.Tensor, torch.Tensor]:
    """A weight and a bias from predictions to logits: act once the expected gain is worth it."""
    weight, worth = np.zeros((ACTIONS, MOTION.stop)), np.ones(ACTIONS)
    for action in np.flatnonzero(DECISION_MOVES.any(axis=1)):
        # A leap of two cells is due when a step that way is, and wins if it is better later.
        step = np.sign(DECISION_MOVES[action])
        weight[action, SOON * ACTIONS + (step == DECISION_MOVES).all(axis=1).argmax()] = 2 / 3
        weight[action, LATER * ACTIONS + action] = 1 / 3
        # In fast motion a pair serves for less time, so it must gain more to repay its test.
        # In slow motion there is time to test one axis at once, which tells more.
        is_single = abs(step).sum() == 1
        weight[action, LOG_SPEED], worth[action] = (-0.25, 0.28) if is_single else (-0.1, 0.42)
    others = {"RECALL": 1.2, "SEARCH": 6.0, "SCOUT": 0.15, "TAKE": 0.25, "KEEP": 0.25}
    for name, gain in others.items():
        other = DecisionAction[name]
        weight[other, LATER * ACTIONS + other], worth[other] = 1, gain
    weight, bias = _SHARPNESS * weight, -_SHARPNESS * np.log(worth)
    # Even a small gain repays a search if it lasts. PPO can learn that only if it is tried.
    weight[DecisionAction.SEARCH] *= _SEARCH_SHARPNESS / _SHARPNESS
    bias[DecisionAction.SEARCH] *= _SEARCH_SHARPNESS / _SHARPNESS
    # Slow motion in long bursts looks like fast motion in short ones, and takes fewer steps.
    bursts = slice(DecisionAction.DATA_16, DecisionAction.DATA_64 + 1)
    weight[bursts, LOG_SPEED], bias[bursts] = (-1, -2, -3), (0, -0.8, -2.6)
    bias[DecisionAction.REPEAT] = NEVER  # it only stands for one of the other tests
    return torch.tensor(weight, dtype=torch.float32), torch.tensor(bias, dtype=torch.float32)


class Scaler(nn.Module):
    """Softens the features' outliers, and gives each a mean of 0 and a deviation of about 1."""

    moments: torch.Tensor
    updates: torch.Tensor

    def __init__(self, features: mirrors.Mirroring) -> None:
        super().__init__()
        self._features = features
        self.register_buffer("moments", torch.zeros(2, len(features.signs[0])))
        self.register_buffer("updates", torch.zeros(()))
        self.moments[1] = 0.2**2

    def update(self, features: torch.Tensor) -> None:
        """Take in a rollout. Later ones weigh more, as the first are of poor play."""
        soft = soften(features).flatten(0, -2)
        moments = mirrors.symmetric(self._features, soft.mean(0)), soft.square().mean(0)
        self.updates += 1
        self.moments.lerp_(torch.stack(moments), 2 / (self.updates + 1))

    def mean_and_scale(self) -> tuple[torch.Tensor, torch.Tensor]:
        mean, square = self.moments
        return mean, 1 / ((square - mean.square()).clamp(min=0).sqrt() + 0.025)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        mean, scale = self.mean_and_scale()
        return (soften(features) - mean) * scale


class Tracker(nn.Module):
    """Features → dense layer → GRU → dense layer → predictions, and a correction to the rule."""

    def __init__(self, units: int, head_units: int, features: mirrors.Mirroring) -> None:
        super().__init__()
        hidden, head = mirrors.of_units(units), mirrors.of_units(head_units)
        self.scaler = Scaler(features)
        self.entry = mirrors.linear(features, hidden)
        self.gru = mirrors.gru(hidden, hidden)
        self.head = mirrors.linear(mirrors.joined(hidden, hidden), head)
        self.predict = mirrors.linear(head, _PREDICTIONS)
        self.correct = mirrors.linear(head, _ACTIONS)
        self.rule_weight, self.rule_bias = rule()
        with torch.no_grad():
            self.predict.bias[GAINS] = -2.0
            # Units begin by remembering for up to 20 steps, or no gradient would reach that far.
            self.keeping_bias[:] = mirrors.symmetric(hidden, 3 * torch.rand(units))
            self.correct.weight.zero_()
            self.correct.bias.zero_()

    @property
    def keeping_bias(self) -> torch.Tensor:
        """That of the GRU's gate which decides how much of its memory each unit keeps."""
        return self.gru.get_parameter("bias_hh_l0").chunk(3)[1]

    def forward(
        self, features: torch.Tensor, memory: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """The head's units for (steps, links, features), and the memory after the last step."""
        entered = self.entry(self.scaler(features)).relu()
        remembered, memory = self.gru(entered, memory)
        return self.head(torch.cat([remembered, entered], -1)).relu(), memory

    def logits(self, head: torch.Tensor, predictions: torch.Tensor) -> torch.Tensor:
        """PPO moves the correction alone, so that the predictions stay what they claim to be."""
        by_rule = nn.functional.linear(predictions.detach(), self.rule_weight, self.rule_bias)
        return by_rule + torch.as_tensor(self.correct(head))

    @torch.no_grad()
    def arrays(self, temperature: float) -> dict[str, Floats]:
        """For a policy file. The scaling and the rule are linear, so they fold into layers."""
        mean, scale = self.scaler.mean_and_scale()
        gru = self.gru.state_dict()
        bias = self.logits(torch.zeros(self.head.out_features), self.predict.bias)
        weight = self.rule_weight @ self.predict.weight + self.correct.weight
        layers = {
            "entry_{}": (self.entry.weight * scale, self.entry(-mean * scale)),
            "gru_input_{}": (gru["weight_ih_l0"], gru["bias_ih_l0"]),
            "gru_memory_{}": (gru["weight_hh_l0"], gru["bias_hh_l0"]),
            "{}_0": (self.head.weight, self.head.bias),
            "{}_1": (weight / temperature, bias / temperature),
        }
        return {
            pattern.format(part): values.detach().numpy().copy()
            for pattern, layer in layers.items()
            for part, values in zip(("weight", "bias"), layer, strict=True)
        }


class Critic(nn.Module):
    """The slots that a link will lose from here on, and how far off that may be."""

    def __init__(self, head_units: int, units: int = 96) -> None:
        super().__init__()
        head, hidden = mirrors.of_units(head_units), mirrors.of_units(units)
        scalar = mirrors.of_scalars(1)
        truth = mirrors.joined(*[mirrors.of_axes()] * 2, mirrors.of_scalars(TRUTHS - LOG_SPEED + 2))
        self.hidden = nn.Sequential(
            mirrors.linear(mirrors.joined(head, truth), hidden),
            nn.ReLU(),
            mirrors.linear(hidden, hidden),
            nn.ReLU(),
        )
        self.log_cost = mirrors.linear(hidden, scalar)
        # Not from the truth, or it would weigh the states that a radio cannot tell apart unevenly.
        self.log_spread = mirrors.linear(head, scalar)

    def forward(self, head: torch.Tensor, truth: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Both as logarithms. No gradient reaches the tracker."""
        jumps = truth[..., DecisionAction.RECALL : DecisionAction.SEARCH + 1]
        inputs = torch.cat([head.detach(), truth[..., GAINS.stop :], jumps], -1)
        log_cost = self.log_cost(self.hidden(inputs))[..., 0] + 2.5
        return log_cost.clamp(max=7), self.log_spread(head.detach())[..., 0].clamp(-2, 5)
