"""Agents, benchmark and command line of thzgym."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thzgym_agents.bench.play.evaluation import evaluate
    from thzgym_agents.bench.report.curves import learning_curves
    from thzgym_agents.bench.results.rows import EpisodeRow
    from thzgym_agents.bench.results.scores import (
        Evaluation,
        loss_recovered,
        paired_difference,
        probability_of_improvement,
    )
    from thzgym_agents.bench.results.statistics import Estimate
    from thzgym_agents.bench.slot_file import record
    from thzgym_agents.bench.sweeps import Sweep, sweep
    from thzgym_agents.interface import Agent, AgentFactory, BatchAgent
    from thzgym_agents.models.function import as_agent
    from thzgym_agents.registry import as_pair

__all__ = [
    "Agent",
    "AgentFactory",
    "BatchAgent",
    "EpisodeRow",
    "Estimate",
    "Evaluation",
    "Sweep",
    "as_agent",
    "as_pair",
    "evaluate",
    "learning_curves",
    "loss_recovered",
    "paired_difference",
    "probability_of_improvement",
    "record",
    "sweep",
]

# The matrices here are too small to share out, so BLAS threads only fight over the cores.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Loaded on first use, so that the command line can limit BLAS threads before NumPy starts.
_MODULES = (
    *("interface", "models.function", "bench.results.rows", "bench.results.scores"),
    *(
        "bench.play.evaluation",
        "bench.slot_file",
        "bench.sweeps",
        "registry",
        "bench.report.curves",
    ),
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module_name in _MODULES:
            module = import_module(f"{__name__}.{module_name}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
