"""Gymnasium single and vector envs, and wrappers. Importing this registers the ids."""

import gymnasium

from thzgym.envs.single import BeamTestEnv, BeamTrackingEnv, ThzEnv
from thzgym.envs.vector import BeamTestVectorEnv, BeamTrackingVectorEnv, ThzVectorEnv

BEAM_TEST_ID = "thzgym/BeamTest-v0"
BEAM_TRACKING_ID = "thzgym/BeamTracking-v0"

for _id, _name in ((BEAM_TEST_ID, "BeamTest"), (BEAM_TRACKING_ID, "BeamTracking")):
    # The envs check order and actions themselves; Gymnasium's wrappers would cost more than a slot.
    gymnasium.register(
        _id,
        entry_point=f"thzgym.envs:{_name}Env",
        vector_entry_point=f"thzgym.envs:{_name}VectorEnv",
        order_enforce=False,
        disable_env_checker=True,
    )

__all__ = [
    "BEAM_TEST_ID",
    "BEAM_TRACKING_ID",
    "BeamTestEnv",
    "BeamTestVectorEnv",
    "BeamTrackingEnv",
    "BeamTrackingVectorEnv",
    "ThzEnv",
    "ThzVectorEnv",
]
