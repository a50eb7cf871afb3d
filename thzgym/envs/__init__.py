"""Gymnasium single and vector envs, and wrappers. Importing this registers the ids."""

from thzgym.envs.named import BeamTestEnv, BeamTestVectorEnv, BeamTrackingEnv, BeamTrackingVectorEnv
from thzgym.envs.registration import register_task
from thzgym.envs.single import ThzEnv
from thzgym.envs.vector import ThzVectorEnv
from thzgym.tasks.beam_test import BEAM_TEST
from thzgym.tasks.decision import BEAM_DECISION
from thzgym.tasks.ends import BEAM_ENDS
from thzgym.tasks.search import BEAM_SEARCH
from thzgym.tasks.tracking import BEAM_TRACKING

register_task(BEAM_TEST, BeamTestEnv, BeamTestVectorEnv)
register_task(BEAM_TRACKING, BeamTrackingEnv, BeamTrackingVectorEnv)
register_task(BEAM_DECISION)
register_task(BEAM_SEARCH)
register_task(BEAM_ENDS)

BEAM_DECISION_ID = BEAM_DECISION.env_id
BEAM_ENDS_ID = BEAM_ENDS.env_id
BEAM_SEARCH_ID = BEAM_SEARCH.env_id
BEAM_TEST_ID = BEAM_TEST.env_id
BEAM_TRACKING_ID = BEAM_TRACKING.env_id

__all__ = [
    "BEAM_DECISION_ID",
    "BEAM_ENDS_ID",
    "BEAM_SEARCH_ID",
    "BEAM_TEST_ID",
    "BEAM_TRACKING_ID",
    "BeamTestEnv",
    "BeamTestVectorEnv",
    "BeamTrackingEnv",
    "BeamTrackingVectorEnv",
    "ThzEnv",
    "ThzVectorEnv",
    "register_task",
]
