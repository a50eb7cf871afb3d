"""A first policy by imitation of the teacher (DAgger), from which PPO can go on.

From scratch, a test costs a slot at once and pays back only slowly, so PPO tends to give up
testing before it has learnt when to test.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import torch
from stable_baselines3.common.vec_env import VecEnv
from torch import nn
from tqdm import tqdm

from thzgym import Feature, TrackingAction
from thzgym.arrays import Floats, Observation
from thzgym_agents.train.teacher import TruthFollower, teacher_actions

Actor = Callable[[torch.Tensor], torch.Tensor]
"""From the last few observations, as (slot, env, feature), to the logits of the next action."""

Lessons = tuple[torch.Tensor, torch.Tensor]  # inputs to an `Actor`, and the teacher's actions

SLOTS_PER_ROUND = 128
REMEMBERED_ROUNDS = 20
BATCH = 1024
LEARNING_RATE = 5e-3
# The student learns the odds that the teacher would test. A test pays only at fair odds, and
# a search only at high ones, so it acts on odds lowered by these amounts, in nepers.
TEST_RELUCTANCE = 0.8
SEARCH_RELUCTANCE = 1.5
# It also raises the odds to this power, since testing at a steady low rate wastes slots.
SHARPNESS = 2.0


def imitate(
    actor: Actor,
    parameters: Iterable[nn.Parameter],
    envs: VecEnv,
    rounds: range,
    updates_per_round: int,
    context_slots: int = 1,
) -> Iterator[int]:
    """Let the student act, label what it meets with the teacher's actions, and fit to those.

    After each round it yields the number done, so that the caller can save a checkpoint.
    """
    optimiser = torch.optim.Adam(parameters, fused=True)
    shift = torch.zeros(len(TrackingAction))
    shift[TrackingAction.DATA] = -TEST_RELUCTANCE
    shift[TrackingAction.SEARCH] = SEARCH_RELUCTANCE

    follower = TruthFollower(envs)
    features = np.asarray(envs.reset())
    recent = deque([torch.as_tensor(features)] * context_slots, maxlen=context_slots)
    lessons: deque[Lessons] = deque(maxlen=REMEMBERED_ROUNDS)
    for done in tqdm(rounds, desc="imitation", disable=None):
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - done / rounds.stop)
        met = []
        for _ in range(SLOTS_PER_ROUND):
            labels = torch.as_tensor(teacher_actions(features, follower.look(features)))
            seen = torch.stack(tuple(recent))
            kept = (torch.rand(len(labels)) < torch.as_tensor(_novelty(features))).nonzero()[:, 0]
            met.append((seen[:, kept], labels[kept]))
            with torch.no_grad():
                actions = sample_actions(actor(seen)) if done else labels
            features = np.asarray(envs.step(actions.numpy())[0])
            recent.append(torch.as_tensor(features))
        lessons.append(_joined(met))

        inputs, targets = _joined(lessons)
        for _ in range(updates_per_round if len(targets) else 0):
            batch = torch.randint(len(targets), (BATCH,))
            logits = actor(inputs[:, batch]) / SHARPNESS + shift
            loss = nn.functional.cross_entropy(logits, targets[batch])
            optimiser.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            optimiser.step()
        yield done + 1


def _novelty(features: Observation) -> Floats:
    """The chance of keeping a slot as a lesson: low if it is much like its neighbours."""
    just_tested = features[:, Feature.TEST_AGE] < 0.2
    lost_for_long = features[:, Feature.LOST_AGE] > 0.1
    chance = np.where(lost_for_long, 0.03, np.where(just_tested, 0.5, 0.05))
    chance[features[:, Feature.WEAK_SLOTS] > 0] *= 10  # a seam must be crossed within a few slots
    return np.asarray(chance * (1 - features[:, Feature.SEARCHING]))


def _joined(lessons: Iterable[Lessons]) -> Lessons:
    inputs, targets = zip(*lessons, strict=True)
    return torch.cat(inputs, dim=1), torch.cat(targets)


def sample_actions(logits: torch.Tensor) -> torch.Tensor:
    """One draw for each row, several times faster than `torch.multinomial`."""
    cumulative = logits.softmax(dim=1).cumsum(dim=1)
    return (cumulative[:, :-1] < torch.rand(len(logits), 1)).sum(dim=1)
