"""BeamDecision-v0, put together."""

from thzgym.sim.task import Task
from thzgym.sim.tasks.decision.actions import DecisionAction
from thzgym.sim.tasks.decision.features import DecisionFeature
from thzgym.sim.tasks.decision.memory import DECISIONS
from thzgym.sim.tasks.decision.observe import observe
from thzgym.sim.tasks.decision.reward import REWARDS
from thzgym.sim.tasks.decision.step import start, step
from thzgym.sim.tasks.tracking.features import Feature

BEAM_DECISION = Task(
    env_id="thzgym/BeamDecision-v0",
    summary="Learning to track: a step is a test, a burst or a search",
    actions=DecisionAction,
    features=(Feature, DecisionFeature),
    memory=DECISIONS,
    start=start,
    step=step,
    observe=observe,
    several_slots=True,
    reward="shaped",
    rewards=REWARDS,
)
