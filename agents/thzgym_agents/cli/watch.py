"""`thzgym watch`: one episode as an animation, with agents side by side."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thzgym_agents.cli import options

if TYPE_CHECKING:
    from thzgym.plots.gif import Pane
    from thzgym_agents.bench.play.match import Match

DEFAULT_AGENTS = ("gbh", "ppo-gru")
FRAMES_PER_S = 20
MAX_AGENTS = 4
MAX_FRAMES = 600
EXAMPLES = (
    "thzgym watch --scenario uav --agent gbh --agent particle",
    "thzgym watch --set bob.speed_m_per_s=50 --seconds 0.2 --speed 0.02",
)


def watch(
    scenario: Annotated[str, typer.Option(help=options.SCENARIO_HELP)] = "paper",
    changes: options.Changes = None,
    agent: Annotated[
        list[str] | None,
        typer.Option(
            help=f"An agent, named as in bench. Repeat for up to {MAX_AGENTS}, side by side.",
            show_default=", ".join(DEFAULT_AGENTS),
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="The episode's seed, as in bench.")] = 0,
    split: Annotated[str, typer.Option(help="test, validation or train.")] = "test",
    start: Annotated[float, typer.Option(help="Seconds of the episode to skip.")] = 0.0,
    seconds: Annotated[float, typer.Option(help="Seconds of the episode to show.")] = 4.0,
    speed: Annotated[float, typer.Option(help="1 is real time; 0.02 shows every slot.")] = 1.0,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The GIF.")] = Path("watch.gif"),
    allow_pickle: options.AllowPickle = False,
) -> None:
    """Save a few seconds of one episode as a GIF, with agents side by side."""
    from rich.console import Console
    from rich.progress import track

    from thzgym.errors import ThzgymError
    from thzgym.plots.gif import save_gif
    from thzgym.scenario.changes import parse_changes
    from thzgym.text import printable
    from thzgym_agents.bench.plan import plan_run
    from thzgym_agents.registry import allowing_pickle

    agents = agent or DEFAULT_AGENTS
    if len(agents) > MAX_AGENTS:
        raise ThzgymError(
            f"{len(agents)} agents do not fit side by side; the limit is {MAX_AGENTS}"
        )
    if out.suffix.lower() != ".gif" or out.is_dir():
        raise ThzgymError(f"--out {out}: expected a file whose name ends in .gif")
    sources = [allowing_pickle(one) if allow_pickle else one for one in agents]
    plan = plan_run(sources, [scenario], 1, seed, split, changes=parse_changes(changes))
    matches = list(plan.matches.values())
    loaded = matches[0].scenario
    slots = _frame_slots(start, seconds, speed, loaded.slot_s, loaded.episode_s)
    frames = _side_by_side([_panes(match, seed, slots) for match in matches])
    console = Console(stderr=True)
    # Older versions of rich write a blank line even for a bar that is disabled.
    shown = track(frames, "Drawing", len(slots), console=console) if console.is_terminal else frames
    save_gif(shown, out, FRAMES_PER_S)
    print(f"Animation: {printable(str(out))}")


def _frame_slots(
    start_s: float, seconds: float, speed: float, slot_s: float, episode_s: float
) -> range:
    """The slots after which a frame is drawn."""
    from thzgym.errors import ThzgymError

    for option, value in (("--seconds", seconds), ("--speed", speed)):
        if not 0 < value < math.inf:
            raise ThzgymError(f"{option} {value:g}: expected a number above 0")
    if not 0 <= start_s < episode_s:
        raise ThzgymError(f"--start {start_s:g}: the episode runs from 0 to {episode_s:g} s")
    first = int(start_s / slot_s)
    count = max(1, round(min(seconds, episode_s - start_s) / slot_s))
    stride = max(1, round(min(speed / FRAMES_PER_S / slot_s, count)))
    slots = range(first + stride, first + count + 1, stride)
    if len(slots) > MAX_FRAMES:
        raise ThzgymError(
            f"--seconds {seconds:g} at --speed {speed:g} is {len(slots)} frames; "
            f"the limit is {MAX_FRAMES}"
        )
    return slots


def _side_by_side(episodes: "Sequence[Iterator[Pane]]") -> "Iterator[list[Pane]]":
    """An episode that ends before the others stays at its last pane."""
    latest: dict[int, Pane] = {}
    for panes in zip_longest(*episodes):
        latest |= {index: pane for index, pane in enumerate(panes) if pane is not None}
        yield list(latest.values())


def _panes(match: "Match", seed: int, slots: range) -> "Iterator[Pane]":
    """Play the episode that `bench` scores under this seed, and draw it at the given slots."""
    from thzgym.errors import ThzgymError
    from thzgym.plots.gif import Pane
    from thzgym_agents.bench.play.episodes import play_episode

    with match.opened(render_mode="rgb_array") as (env, agent):
        steps = play_episode(env, agent, seed)
        env.render()  # the env keeps a history only from the first call on
        played = shown = 0
        for step in steps:
            played = (metrics := env.episode_metrics()).slots
            # A step of several slots may pass more than one frame's time.
            if (due := bisect_right(slots, played)) > shown:
                note = _note(metrics, step.saw_truth)
                yield from [Pane(match.agent_name, note, env.render())] * (due - shown)
                shown = due
            if shown == len(slots):
                return
        # A recording may be shorter than episode_s, and a search may be over within one frame.
        if played <= slots.start - slots.step:
            end_s = played * match.scenario.slot_s
            raise ThzgymError(f"the episode ends at {end_s:g} s, before the first frame")
        if not shown:
            yield Pane(match.agent_name, _note(env.episode_metrics(), step.saw_truth), env.render())


def _note(metrics: Any, sees_truth: bool) -> str:
    """The score from the start of the episode to this frame."""
    efficiency = "none" if metrics.efficiency is None else f"{metrics.efficiency:.3f}"
    return f"{'sees the truth, ' * sees_truth}efficiency {efficiency}, {metrics.tests} tests"
