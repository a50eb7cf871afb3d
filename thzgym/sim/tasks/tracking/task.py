"""BeamTracking-v0, put together."""

from thzgym.arrays import Ints
from thzgym.sim.compiler import inlined
from thzgym.sim.records import Episode, Record
from thzgym.sim.task import Task
from thzgym.sim.tasks.tracking.actions import TrackingAction
from thzgym.sim.tasks.tracking.controller import play_action, start_tracker
from thzgym.sim.tasks.tracking.features import Feature
from thzgym.sim.tasks.tracking.memory import TRACKER
from thzgym.sim.tasks.tracking.observe import observe


@inlined
def _step(episode: Episode, tracker: Record, action: Ints) -> None:
    play_action(episode, tracker, action[0])


BEAM_TRACKING = Task(
    env_id="thzgym/BeamTracking-v0",
    summary="Tracking: a step is a slot, near the present pair",
    actions=TrackingAction,
    features=Feature,
    memory=TRACKER,
    start=start_tracker,
    step=_step,
    observe=observe,
    alias="tracking",
)
FEATURE_COUNT = BEAM_TRACKING.feature_count
