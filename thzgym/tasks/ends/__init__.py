"""In BeamEnds-v0, each end steers its own beam by its own readings, one frame at a time."""

from thzgym.sim import Task
from thzgym.tasks.decision.reward import REWARDS
from thzgym.tasks.ends.actions import TESTS, EndAction
from thzgym.tasks.ends.features import EndFeature
from thzgym.tasks.ends.frame import start, step
from thzgym.tasks.ends.memory import END_AXES, ENDS
from thzgym.tasks.ends.observation import observe
from thzgym.tasks.masks import Masks, last_move_of, spare_of
from thzgym.tasks.tracking.actions import DECISION_MOVES
from thzgym.tasks.tracking.aided import AidedFeature

BEAM_ENDS = Task(
    env_id="thzgym/BeamEnds-v0",
    summary="Two ends that decide alone: a step is four slots",
    actions=EndAction,
    features=EndFeature,
    memory=ENDS,
    start=start,
    step=step,
    observe=observe,
    masks=Masks(
        len(EndAction),
        busy=EndFeature.SEARCHING,
        needs={EndAction.GUESS: last_move_of(EndFeature), EndAction.RECALL: spare_of(EndFeature)},
        edge=(EndFeature.EDGE, DECISION_MOVES[TESTS, :END_AXES]),
        heeded=range(EndAction.SAY_0, len(EndAction)),
    ),
    gyro_features=(AidedFeature,),
    unlike_ends=True,
    several_slots=True,
    reward="shaped",
    rewards=REWARDS,
    joins_readings=False,
    two_agents=True,
)
