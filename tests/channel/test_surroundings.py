import numpy as np
import pytest

from tests.motion.test_nodes import elevation_deg, worlds

TIMES = np.linspace(0, 30, 61)


def angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1)))


@pytest.mark.parametrize("preset", ["blockage", "multipath"])
def test_reflections_are_mostly_usable(preset):
    usable = []
    for world in worlds(preset, 20):
        loss_db = -20 * np.log10(np.abs(world.scatterer_gain))
        assert len(loss_db) == 3
        assert 10 <= loss_db.min() <= loss_db.max() <= 20
        for scatterer in world.scatterer_position_m:
            checks, path_m = [], 0
            for node, other in ((world.alice, world.bob), (world.bob, world.alice)):
                ray = scatterer - node.position_at(TIMES)
                direct = other.position_at(TIMES) - node.position_at(TIMES)
                checks.append(abs(elevation_deg(node.attitude_at(TIMES).inv().apply(ray))) < 45)
                checks.append(angle_deg(ray, direct) > 10)
                path_m += np.linalg.norm(ray, axis=1)
            usable.append(np.all([*checks, path_m < 2 * np.linalg.norm(direct, axis=1)], axis=0))
    assert np.mean(usable) > 0.9


def test_reflections_work_on_a_vertical_link():
    bob = {"motion": "fixed", "position_m": [0, 0, 50]}
    (world,) = worlds({"bob": bob, "reflections": {"count": 7}}, 1)
    assert np.linalg.norm(world.scatterer_position_m[:, :2], axis=1).min() >= 10


def test_fades_have_the_stated_rate_depth_and_length():
    source = {"episode_s": 3000, "blockage": {"rate_per_s": 0.5}, "bob": {"motion": "random-pose"}}
    (world,) = worlds(source, 1)
    span_s, before, after = np.diff(world.fade_time_s), world.fade_db[:-1], world.fade_db[1:]
    clear, full = (before == 0) & (after == 0), (before > 0) & (after > 0)
    assert full.sum() / span_s[clear].sum() == pytest.approx(0.5, rel=0.1)
    assert [after[full].min(), after[full].max()] == pytest.approx([15, 40], abs=0.3)
    assert [span_s[full].min(), span_s[full].max()] == pytest.approx([0.03, 0.5], abs=0.01)
    assert 0.005 <= span_s[~clear & ~full].min() <= span_s[~clear & ~full].max() <= 0.03
    assert world.fade_db[0] == world.fade_db[-1] == 0
    assert world.fade_time_s[-1] > 2980
