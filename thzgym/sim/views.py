"""A path as a node's panels see it."""

import math

from thzgym.arrays import Floats
from thzgym.radio.elements import BEAMWIDTH_3GPP_DEG, FLOOR_3GPP_DB
from thzgym.radio.qupa import EDGE_COSINE, PANELS
from thzgym.scenario.motion import MIN_RANGE_M
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.gains import array_factor
from thzgym.sim.records import Record

NEPERS_PER_DB = math.log(10) / 20
_LOSS_3GPP_DB_PER_RAD2 = 12 / math.radians(BEAMWIDTH_3GPP_DEG) ** 2


@inlined
def body_direction(view: Record) -> tuple[float, float, float]:
    """A path's unit vector in body axes."""
    return view.horizontal[3], view.horizontal[0], view.vertical


@inlined
def look(radio: Record, link: Record, view: Record, node: Record, target_m: Floats) -> float:
    """Fill in how a node sees a point, and return the distance to it."""
    east = target_m[0] - node.position_m[0]
    north = target_m[1] - node.position_m[1]
    up = target_m[2] - node.position_m[2]
    return look_along(radio, link, view, node, (east, north, up))


@inlined
def look_along(
    radio: Record, link: Record, view: Record, node: Record, ray_m: tuple[float, float, float]
) -> float:
    """The same for a vector in world axes."""
    east, north, up = ray_m
    distance_m = math.sqrt(east * east + north * north + up * up)
    per_m = 1 / max(distance_m, 1e-100)
    axes = node.body_axes
    x = (axes[0, 0] * east + axes[0, 1] * north + axes[0, 2] * up) * per_m
    y = (axes[1, 0] * east + axes[1, 1] * north + axes[1, 2] * up) * per_m
    z = (axes[2, 0] * east + axes[2, 1] * north + axes[2, 2] * up) * per_m
    view.horizontal[0], view.horizontal[1], view.horizontal[2], view.horizontal[3] = y, -x, -y, x
    view.vertical = z
    # A seam belongs to the panel on its left. Written without branches, which mispredict.
    behind = (x + y < 0) | ((x + y == 0) & (x < 0))
    sideways = (abs(y) > abs(x)) | ((x == y) & (x != 0))
    view.panel = 2 * int(behind) + int(sideways)
    if radio.ideal_elements:
        for panel in range(PANELS):
            view.panel_gain[panel] = 0.0
        view.panel_gain[view.panel] = 1.0 if abs(z) <= EDGE_COSINE else 0.0
        view.element_gain = 1.0
    else:
        _apply_3gpp_elements(view)
    if link.squint > 0:
        _apply_squint(radio, link, view)
    return max(distance_m, MIN_RANGE_M)


@compiled
def _apply_3gpp_elements(view: Record) -> None:
    x, y, z = body_direction(view)
    azimuth = math.atan2(y, x)
    elevation = math.atan2(z, math.hypot(x, y))
    for panel in range(PANELS):
        off_normal = (azimuth - panel * math.pi / 2 + math.pi) % math.tau - math.pi
        loss_db = _LOSS_3GPP_DB_PER_RAD2 * (off_normal * off_normal + elevation * elevation)
        view.panel_gain[panel] = math.exp(-NEPERS_PER_DB * min(loss_db, FLOOR_3GPP_DB))
    view.element_gain = view.panel_gain[view.panel]


@compiled
def _apply_squint(radio: Record, link: Record, view: Record) -> None:
    """The paper's A_f along each axis of each panel, at the path's own deflection."""
    vertical = array_factor(radio, 1, link.squint * view.vertical)
    for panel in range(PANELS):
        horizontal = array_factor(radio, 0, link.squint * view.horizontal[panel])
        view.panel_gain[panel] *= abs(horizontal * vertical)
