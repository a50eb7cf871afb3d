"""An extended Kalman filter follows both ends' directions and their rates."""

from thzgym_agents.scripted.kalman.agent import Kalman, KalmanParameters

__all__ = ["Kalman", "KalmanParameters"]
