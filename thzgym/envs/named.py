"""Classes for the first two tasks, which programs and stored specs name. Other tasks need none."""

from thzgym.envs.single import ThzEnv
from thzgym.envs.vector import ThzVectorEnv


class BeamTestEnv(ThzEnv):
    """`ThzEnv` on `thzgym/BeamTest-v0`."""

    own_id = "thzgym/BeamTest-v0"


class BeamTrackingEnv(ThzEnv):
    """`ThzEnv` on `thzgym/BeamTracking-v0`."""

    own_id = "thzgym/BeamTracking-v0"


class BeamTestVectorEnv(ThzVectorEnv):
    """`ThzVectorEnv` on `thzgym/BeamTest-v0`."""

    own_id = "thzgym/BeamTest-v0"


class BeamTrackingVectorEnv(ThzVectorEnv):
    """`ThzVectorEnv` on `thzgym/BeamTracking-v0`."""

    own_id = "thzgym/BeamTracking-v0"
