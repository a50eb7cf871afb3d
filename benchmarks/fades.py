"""The depths and lengths of a crowd's fades, measured as the papers that we compare with do.

python benchmarks/fades.py
"""

from typing import Any

import numpy as np

from thzgym.arrays import Floats
from thzgym.channel import make_world
from thzgym.channel.crowd import STEP_S, Optics, body_loss_db
from thzgym.radio.budget import wavelength_m
from thzgym.scenario import load_scenario

EPISODES = 200
THRESHOLD_DB = 5.0  # a fade lasts while the loss is above this, as in arXiv 1709.05883
BODY_WIDTH_M = 0.375  # the middle of the preset's span


def print_crossings(label: str, settings: dict[str, Any]) -> None:
    scenario = load_scenario({"base": "crowd"} | settings)
    time_s = np.arange(0, scenario.episode_s, STEP_S)
    fades: list[Floats] = []
    for seed in range(EPISODES):
        world = make_world(scenario, seed, "validation")
        loss_db = np.interp(time_s, world.fade_time_s, world.fade_db)
        edges = np.flatnonzero(np.diff(loss_db > THRESHOLD_DB, prepend=False, append=False))
        fades += [loss_db[start:end] for start, end in edges.reshape(-1, 2)]
    length_ms = 1000 * STEP_S * np.mean([len(fade) for fade in fades])
    depth_db = np.mean([fade.mean() for fade in fades])
    of_power_db = np.mean([-10 * np.log10(np.mean(10 ** (-fade / 10))) for fade in fades])
    print(f"| {label} | {length_ms:.0f} | {depth_db:.1f} | {of_power_db:.1f} |")


def print_standing(carrier_ghz: float) -> None:
    """The mean power behind the middle third of a body, which stands halfway along the link."""
    optics = Optics(wavelength_m(carrier_ghz), elements=(16, 16))
    aside_m = np.linspace(-1, 1, 1001) * BODY_WIDTH_M / 6
    losses_db = (body_loss_db(aside_m, BODY_WIDTH_M, (m / 2, m / 2), optics) for m in (1, 2.5, 10))
    cells = (f"{-10 * np.log10(np.mean(10 ** (-loss / 10))):.0f}" for loss in losses_db)
    print(f"| {carrier_ghz:g} | {' | '.join(cells)} |")


def main() -> None:
    print("| Link | Length (ms) | Mean loss (dB) | Loss of mean power (dB) |\n|---|--:|--:|--:|")
    print_crossings("`crowd`", {})
    lower = {"carrier_ghz": 73.5, "absorption_db_per_km": 0.0}  # absorption plays no part
    print_crossings("`crowd` at 73.5 GHz", {"link": lower})
    print("\n| GHz | dB at 1 m | At 2.5 m | At 10 m |\n|--:|--:|--:|--:|")
    for carrier_ghz in (75, 215, 260):
        print_standing(carrier_ghz)


if __name__ == "__main__":
    main()
