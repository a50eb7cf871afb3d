"""In BeamTracking-v0, a step is one slot of data, or one test near the current pair."""

from thzgym.arrays import Ints
from thzgym.sim import Episode, Record, Task, inlined
from thzgym.tasks.masks import Masks, last_move_of, spare_of
from thzgym.tasks.tracking.actions import DECISION_MOVES, TrackingAction
from thzgym.tasks.tracking.aided import AidedFeature
from thzgym.tasks.tracking.controller import play_action, start_tracker
from thzgym.tasks.tracking.features import Feature
from thzgym.tasks.tracking.memory import TRACKER
from thzgym.tasks.tracking.observation import observe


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
    masks=Masks(
        len(TrackingAction),
        busy=Feature.SEARCHING,
        needs={
            TrackingAction.REPEAT: last_move_of(Feature),
            TrackingAction.RECALL: spare_of(Feature),
        },
        edge=(Feature.EDGE, DECISION_MOVES[: len(TrackingAction)]),
    ),
    gyro_features=(AidedFeature,),
    unlike_ends=True,
)
FEATURE_COUNT = BEAM_TRACKING.feature_count
