"""The built-in agents are compiled ahead of their turn by playing a moment of each."""

import functools
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from thzgym import BEAM_TEST_ID, load_scenario
from thzgym.sim import Simulator, on_compiling
from thzgym_agents.bench.play.match import Match
from thzgym_agents.registry import BUILT_IN_AGENTS

COMPILED_AGENTS = ("ceiling", "hill-climb", "periodic", "kalman", "particle")
_MOMENT = {"episode_s": 0.001}


@functools.cache
def warm_up(agents: tuple[str, ...]) -> None:
    """Compile all that these built-in agents play with, or read it from the cache."""
    Simulator(load_scenario(_MOMENT), BEAM_TEST_ID, 1, "rate").compile_readings()
    for agent in agents:
        Match.of(agent, _MOMENT, "train").play(0)


@contextmanager
def compiling_ahead(agents: Sequence[object]) -> Iterator[None]:
    """Once this process has to compile, have another fill the cache for the later agents."""
    names = tuple(agent for agent in agents[1:] if agent in BUILT_IN_AGENTS)
    with ExitStack() as stack:

        @functools.cache
        def start_helper() -> None:
            code = f"from {__name__} import warm_up; warm_up({names!r})"
            helper = subprocess.Popen([sys.executable, "-P", "-c", code], stderr=subprocess.DEVNULL)
            stack.enter_context(helper)
            stack.callback(helper.kill)

        if names and (os.cpu_count() or 1) > 1:
            stack.enter_context(on_compiling(start_helper))
        yield
