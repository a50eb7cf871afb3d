"""The compiled slot, and what a task is made of. It knows no Gymnasium."""

from thzgym.sim.compiler import compiled
from thzgym.sim.features import Encoding, Features
from thzgym.sim.gb_search import SEARCH, play_search
from thzgym.sim.hidden import HiddenState
from thzgym.sim.metrics import EpisodeMetrics
from thzgym.sim.pairs import narrow_beams
from thzgym.sim.records import ALICE_SENDS, BOB_SENDS, DATA, Episode, Record, record
from thzgym.sim.simulator import Simulator
from thzgym.sim.slot import is_running, play_slot, terminate
from thzgym.sim.slot_log import Slots
from thzgym.sim.task import ActionField, Actions, Argument, Task
from thzgym.sim.tasks.decision.actions import DecisionAction
from thzgym.sim.tasks.decision.features import DecisionFeature
from thzgym.sim.tasks.search.actions import SearchAction
from thzgym.sim.tasks.search.features import SearchFeature
from thzgym.sim.tasks.tracking.actions import DECISION_MOVES, MOVES, TrackingAction
from thzgym.sim.tasks.tracking.features import Feature

__all__ = [
    "ALICE_SENDS",
    "BOB_SENDS",
    "DATA",
    "DECISION_MOVES",
    "MOVES",
    "SEARCH",
    "ActionField",
    "Actions",
    "Argument",
    "DecisionAction",
    "DecisionFeature",
    "Encoding",
    "Episode",
    "EpisodeMetrics",
    "Feature",
    "Features",
    "HiddenState",
    "Record",
    "SearchAction",
    "SearchFeature",
    "Simulator",
    "Slots",
    "Task",
    "TrackingAction",
    "compiled",
    "is_running",
    "narrow_beams",
    "play_search",
    "play_slot",
    "record",
    "terminate",
]
