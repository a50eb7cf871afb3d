"""Terahertz beam training and tracking for Gymnasium. Importing this registers the env ids."""

from thzgym import actions
from thzgym.codebook import Beam, BeamGrid, Cell, RadioEnd, Shape
from thzgym.envs import (
    BEAM_DECISION_ID,
    BEAM_DECISION_RAW_ID,
    BEAM_ENDS_ID,
    BEAM_SEARCH_ID,
    BEAM_TEST_ID,
    BEAM_TRACKING_ID,
    parallel_env,
    register_task,
)
from thzgym.envs.hidden import HiddenFeature
from thzgym.errors import ActionError, MotionError, ScenarioError, ScenarioWarning, ThzgymError
from thzgym.motion import Trajectory, register_motion
from thzgym.radio.budget import LinkBudget, link_budget
from thzgym.radio_setup import RadioSetup
from thzgym.scenario import Scenario, load_scenario
from thzgym.sim import EpisodeMetrics, FixFeature, GyroFeature, HiddenState
from thzgym.tasks.decision.actions import DecisionAction
from thzgym.tasks.decision.features import DecisionFeature
from thzgym.tasks.decision.raw import RawFeature
from thzgym.tasks.ends.actions import EndAction
from thzgym.tasks.ends.features import EndFeature
from thzgym.tasks.search.actions import SearchAction
from thzgym.tasks.search.features import SearchFeature
from thzgym.tasks.tracking.actions import DECISION_MOVES, MOVES, TrackingAction
from thzgym.tasks.tracking.aided import AidedFeature
from thzgym.tasks.tracking.features import Feature
from thzgym.version import __version__

__all__ = [
    "BEAM_DECISION_ID",
    "BEAM_DECISION_RAW_ID",
    "BEAM_ENDS_ID",
    "BEAM_SEARCH_ID",
    "BEAM_TEST_ID",
    "BEAM_TRACKING_ID",
    "DECISION_MOVES",
    "MOVES",
    "ActionError",
    "AidedFeature",
    "Beam",
    "BeamGrid",
    "Cell",
    "DecisionAction",
    "DecisionFeature",
    "EndAction",
    "EndFeature",
    "EpisodeMetrics",
    "Feature",
    "FixFeature",
    "GyroFeature",
    "HiddenFeature",
    "HiddenState",
    "LinkBudget",
    "MotionError",
    "RadioEnd",
    "RadioSetup",
    "RawFeature",
    "Scenario",
    "ScenarioError",
    "ScenarioWarning",
    "SearchAction",
    "SearchFeature",
    "Shape",
    "ThzgymError",
    "TrackingAction",
    "Trajectory",
    "__version__",
    "actions",
    "link_budget",
    "load_scenario",
    "parallel_env",
    "register_motion",
    "register_task",
]
