"""Gymnasium single and vector envs, and wrappers. Importing this registers the ids."""

from typing import TYPE_CHECKING, Any

from thzgym.envs.named import BeamTestEnv, BeamTestVectorEnv, BeamTrackingEnv, BeamTrackingVectorEnv
from thzgym.envs.registration import register_task
from thzgym.envs.single import ThzEnv
from thzgym.envs.vector import ThzVectorEnv
from thzgym.errors import needing_extra
from thzgym.tasks.beam_test import BEAM_TEST
from thzgym.tasks.decision import BEAM_DECISION, BEAM_DECISION_RAW
from thzgym.tasks.ends import BEAM_ENDS
from thzgym.tasks.search import BEAM_SEARCH
from thzgym.tasks.tracking import BEAM_TRACKING

if TYPE_CHECKING:
    from thzgym.envs.parallel import ThzParallelEnv

register_task(BEAM_TEST, BeamTestEnv, BeamTestVectorEnv)
register_task(BEAM_TRACKING, BeamTrackingEnv, BeamTrackingVectorEnv)
register_task(BEAM_DECISION)
register_task(BEAM_DECISION_RAW)
register_task(BEAM_SEARCH)
register_task(BEAM_ENDS)

BEAM_DECISION_ID = BEAM_DECISION.env_id
BEAM_DECISION_RAW_ID = BEAM_DECISION_RAW.env_id
BEAM_ENDS_ID = BEAM_ENDS.env_id
BEAM_SEARCH_ID = BEAM_SEARCH.env_id
BEAM_TEST_ID = BEAM_TEST.env_id
BEAM_TRACKING_ID = BEAM_TRACKING.env_id


def parallel_env(scenario: Any = None, split: str = "train", **options: Any) -> "ThzParallelEnv":
    """Return BeamEnds-v0 as a PettingZoo `ParallelEnv`, which needs the extra `marl`.

    Args:
        scenario: A preset's name, a file, a dict or a `Scenario`. None is "paper".
        split: "train", "validation" or "test", which share no world.
        **options: Any others of `ThzEnv`, such as `reward` and `render_mode`.
    """
    with needing_extra("marl", "parallel_env"):
        from thzgym.envs.parallel import ThzParallelEnv
    options.setdefault("env_id", BEAM_ENDS_ID)
    return ThzParallelEnv(ThzEnv(scenario, split, **options))


__all__ = [
    "BEAM_DECISION_ID",
    "BEAM_DECISION_RAW_ID",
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
    "parallel_env",
    "register_task",
]
