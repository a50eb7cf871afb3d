"""Two tasks have classes of their own, which programs and stored specs name."""

from thzgym.envs.single import ThzEnv
from thzgym.envs.vector import ThzVectorEnv


class BeamTestEnv(ThzEnv):
    """This is `ThzEnv` on `thzgym/BeamTest-v0`."""

    own_id = "thzgym/BeamTest-v0"


class BeamTrackingEnv(ThzEnv):
    """This is `ThzEnv` on `thzgym/BeamTracking-v0`."""

    own_id = "thzgym/BeamTracking-v0"


class BeamTestVectorEnv(ThzVectorEnv):
    """This is `ThzVectorEnv` on `thzgym/BeamTest-v0`."""

    own_id = "thzgym/BeamTest-v0"


class BeamTrackingVectorEnv(ThzVectorEnv):
    """This is `ThzVectorEnv` on `thzgym/BeamTracking-v0`."""

    own_id = "thzgym/BeamTracking-v0"
