"""Which seconds of a recording or a ray trace belong to each split, and to one episode."""

from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.scenario.model import USUAL_SPLIT_SHARES

SPLITS = ("train", "validation", "test")
SAME_TIME_S = 1e-9
_SPANS_SHOWN = 4


class Window(NamedTuple):
    """The part of a file that an episode plays.

    Attributes:
        file: The recording or the ray trace.
        start_s: Where the part starts, on the clock that `thzgym trace` shows.
        end_s: Where it ends.
        route: The number of a ray trace's route, from 0. None in a recording.
    """

    file: str
    start_s: float
    end_s: float
    route: int | None = None


class Wanted(NamedTuple):
    """What an episode asks of a file."""

    duration_s: float
    split: str
    shares: tuple[float, float, float] = USUAL_SPLIT_SHARES


def split_stretches(stretches_s: Floats, shares: tuple[float, float, float]) -> dict[str, Floats]:
    """Each split's stretches, as (start, end) in rows. They take their shares in turn."""
    lengths_s = stretches_s[:, 1] - stretches_s[:, 0]
    before_s = (lengths_s.cumsum() - lengths_s)[:, None]
    edges_s = np.cumsum([0, *shares]) / sum(shares) * lengths_s.sum()
    cuts_s = (stretches_s[:, :1] + edges_s - before_s).round(9).clip(*stretches_s.T[..., None])
    parts = {split: cuts_s[:, index : index + 2] for index, split in enumerate(SPLITS)}
    return {split: own[own[:, 1] - own[:, 0] > 10 * SAME_TIME_S] for split, own in parts.items()}


def spans_text(spans_s: Floats) -> str:
    """Such as "0 to 12.5 s, 14 to 30 s"."""
    shown = [f"{a:.10g} to {b:.10g} s" for a, b in spans_s[:_SPANS_SHOWN].round(2)]
    if more := len(spans_s) - len(shown):
        shown[-1] += f" and {more} more, up to {round(spans_s[-1, 1], 2):.10g} s"
    return ", ".join(shown) or "nothing"


def choose_window(
    by_split: dict[str, Floats],
    wanted: Wanted,
    start_s: float | None,
    rng: np.random.Generator,
    doubts: list[str],
) -> tuple[float, float]:
    """The start, drawn unless it is given, and the length. A short one is added to the doubts."""
    duration_s, split, shares = wanted
    if not len(stretches_s := by_split[split]):
        played = " or ".join(repr(name) for name, own in by_split.items() if len(own))
        cause = (
            "its routes leave"
            if shares[SPLITS.index(split)]
            else f"split_shares = {list(shares)} leaves"
        )
        raise MotionError(f"{cause} none of it to the split {split!r}; it is for {played}")
    if start_s is None:
        start_s, length_s = _draw_window(stretches_s, duration_s, rng)
    else:
        inside = (stretches_s[:, 0] <= start_s) & (start_s < stretches_s[:, 1])
        if not inside.any():
            raise MotionError(
                f"start_s = {start_s:g} is outside the unbroken stretches of the split {split!r}, "
                f"{spans_text(stretches_s)}; split_shares = {[int(s == split) for s in SPLITS]} "
                "gives that split the whole file"
            )
        length_s = min(duration_s, float(stretches_s[inside][0, 1] - start_s))
    if length_s < duration_s - SAME_TIME_S:
        doubts.append(
            f"{split} episodes end after {length_s:.4g} s, as that split of it runs no longer "
            "without a break"
        )
    return start_s, length_s


def _draw_window(
    stretches_s: Floats, duration_s: float, rng: np.random.Generator
) -> tuple[float, float]:
    """Every start from which the window fits is equally likely."""
    lengths_s = stretches_s[:, 1] - stretches_s[:, 0]
    length_s = min(duration_s, float(lengths_s.max()))
    fitting = np.flatnonzero(lengths_s >= length_s - SAME_TIME_S)
    slack_s = np.maximum(lengths_s[fitting] - length_s, 0)
    weights = slack_s + SAME_TIME_S  # a stretch that fits exactly has no slack
    chosen = rng.choice(len(fitting), p=weights / weights.sum())
    return float(stretches_s[fitting[chosen], 0] + rng.random() * slack_s[chosen]), length_s
