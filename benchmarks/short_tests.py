"""Compare short tests that share a 1 ms slot with slots that are as short as the tests."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time

from thzgym import load_scenario
from thzgym_agents import Evaluation, evaluate

TEST_S = 2e-5
EPISODES = 20
EPISODE_S = 5.0
JITTERS_DB = (0.5, 0.0)  # the preset's, and none


def play(agent: str, jitter_db: float, key: str, value_s: float) -> tuple[Evaluation, float]:
    """Return the validation scores on `uav` with this time, and the seconds of computing."""
    changes = {"episode_s": EPISODE_S, "link.reading_jitter_db": jitter_db, key: value_s}
    scenario = load_scenario("uav", changes)
    evaluate(agent, load_scenario(scenario, {"episode_s": 0.1}), 1, split="validation")  # compile
    start_s = time.process_time()
    scores = evaluate(agent, scenario, EPISODES, split="validation")
    return scores, time.process_time() - start_s


def main() -> None:
    print("agent, jitter_db, setting: efficiency, tests a second, computing ÷ that of 1 ms tests")
    for agent in ("gb", "gbh"):
        for jitter_db in JITTERS_DB:
            _, usual_s = play(agent, jitter_db, "test_s", 1e-3)
            for key in ("test_s", "slot_s"):
                scores, took_s = play(agent, jitter_db, key, TEST_S)
                rate = scores.mean("tests") / EPISODE_S
                print(
                    f"{agent}, {jitter_db}, {key}: {scores.mean():.4f}, {rate:.0f}, "
                    f"{took_s / usual_s:.1f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
