"""Predict Bob's best beam some slots ahead, from recorded episodes, and compare with holding it.

The inputs are what a radio knows: the beams that a tracker served with, and its readings. The label
is the best beam later on. The model is a softmax over the cells around the present beam.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

import thzgym
from thzgym.arrays import Floats, Ints
from thzgym.codebook import get_codebook
from thzgym_agents import record

SCENARIO = thzgym.load_scenario("handheld", {"episode_s": 10})
AHEAD_SLOTS = 100
LAGS_SLOTS = (10, 20, 40, 80, 160, 320)
STRIDE_SLOTS = 20  # neighbouring slots say much the same
REACH = 3  # the candidates lie within so many columns and rows
OFFSETS = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1].reshape(2, -1).T
BOOK = get_codebook(SCENARIO.array.elements, SCENARIO.codebook)
SIDE = BOOK.grid.beams_per_axis


class Dataset(NamedTuple):
    inputs: Floats
    beam: Ints  # Bob's column and row now
    best: Ints  # and those of his best beam later
    best_now: Ints  # for a second baseline
    direction: Floats  # of the line of sight later, which only the scoring uses


def offset(start: Ints, end: Ints) -> Ints:
    """In columns, which wrap around the node's four panels, and rows."""
    return np.asarray((end - start + 2 * SIDE) % (4 * SIDE) - 2 * SIDE)


def dataset(folder: Path, split: str, episodes: int) -> Dataset:
    path = record("hill-climb", SCENARIO, folder / f"{split}.npz", episodes, split=split)
    with np.load(path) as slots:
        beam, best = slots["serving"][:, 2:].astype(int), slots["oracle"][:, 2:].astype(int)
        episode, direction = slots["episode"], slots["direction"][:, 1]
        reading_db, carried_data = slots["readings_db"][:, 0], slots["carried_data"]
    last_data = np.maximum.accumulate(np.arange(len(beam)) * carried_data)
    level_db = reading_db[last_data]

    now = np.arange(max(LAGS_SLOTS), len(beam) - AHEAD_SLOTS, STRIDE_SLOTS)
    first, later = now - max(LAGS_SLOTS), now + AHEAD_SLOTS
    now = now[(episode[first] == episode[later]) & (beam[first, 0] >= 0) & (best[later, 0] >= 0)]
    moves = np.hstack([offset(beam[now - lag], beam[now]) for lag in LAGS_SLOTS]).clip(-8, 8)
    fall = np.clip(level_db[now - LAGS_SLOTS[1]] - level_db[now], -3, 3)[:, None] / 3
    inputs = np.hstack([np.ones_like(fall), moves, np.abs(moves), moves * fall])
    later = now + AHEAD_SLOTS
    return Dataset(inputs, beam[now], best[later], best[now], direction[later])


def fit(data: Dataset) -> Floats:
    """The weights, (inputs, candidates), of least cross-entropy."""
    moved = offset(data.beam, data.best).clip(-REACH, REACH)
    labels = (moved[:, None] == OFFSETS).all(axis=2)

    def loss_and_gradient(flat: Floats) -> tuple[float, Floats]:
        log_odds = log_softmax(data.inputs @ flat.reshape(-1, len(OFFSETS)), axis=1)
        gradient = (data.inputs.T @ (np.exp(log_odds) - labels)).ravel()
        return -log_odds[labels].sum() + flat @ flat, gradient + 2 * flat

    start = np.zeros(data.inputs.shape[1] * len(OFFSETS))
    found = minimize(
        loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": 100}
    )
    return found.x.reshape(-1, len(OFFSETS))


def gain_db(beams: Ints, directions: Floats) -> Floats:
    """Each narrow beam's gain along a direction in Bob's body axes: forward, left and up."""
    gains = []
    for (column, row), (x, y, z) in zip(beams, directions, strict=True):
        ahead, left = [(x, y), (y, -x), (-x, -y), (-y, x)][column // SIDE]
        is_seen = ahead >= abs(left)  # an ideal element has no gain past 45° to either side
        gains.append(is_seen * BOOK.pattern(thzgym.Shape.NARROW, column, row, left, z))
    return np.asarray(20 * np.log10(np.maximum(np.abs(gains), 0.01)))


def report(name: str, data: Dataset, ranked: Ints) -> None:
    """`ranked` holds each sample's candidates, the likeliest first."""
    hits = (OFFSETS[ranked] == offset(data.beam, data.best)[:, None]).all(axis=2)
    columns, rows = (data.beam + OFFSETS[ranked[:, 0]]).T
    chosen = np.column_stack([columns % (4 * SIDE), rows.clip(0, SIDE - 1)])
    loss_db = gain_db(data.best, data.direction) - gain_db(chosen, data.direction)
    tops = ", ".join(f"top-{k} {hits[:, :k].any(axis=1).mean():.1%}" for k in (1, 3, 5))
    print(f"{name}: {tops}, loss {loss_db.mean():.2f} dB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        train, held_out = dataset(Path(folder), "train", 24), dataset(Path(folder), "validation", 8)
    print(f"{AHEAD_SLOTS} slots ahead, on {len(held_out.inputs)} validation samples")
    nearest_first = np.argsort((OFFSETS**2).sum(axis=1), kind="stable")
    holding = np.tile(nearest_first, (len(held_out.inputs), 1))
    report("holding the last beam", held_out, holding)
    report(
        "holding the best beam (sees the truth)", held_out._replace(beam=held_out.best_now), holding
    )
    report("the predictor", held_out, np.argsort(-held_out.inputs @ fit(train), axis=1))
