"""A view is a path as one node's panels see it: a direction, and each panel's gain."""

import math

from thzgym.jit import Record, compiled, inlined
from thzgym.jit.lanes import (
    ALL,
    LANES,
    Lane,
    Lanes,
    floor,
    load,
    look_up,
    maximum,
    spread,
    sqrt,
    store,
    where,
)
from thzgym.radio.elements import BEAMWIDTH_3GPP_DEG, FLOOR_3GPP_DB
from thzgym.radio.qupa import EDGE_COSINE, PANELS
from thzgym.scenario.motion import MIN_RANGE_M
from thzgym.sim.cells import has_panel, wrap_panel
from thzgym.sim.physics.kinematics import Vector, in_body_axes

NEPERS_PER_DB = math.log(10) / 20
_LOSS_3GPP_DB_PER_RAD2 = 12 / math.radians(BEAMWIDTH_3GPP_DEG) ** 2


@inlined
def array_factor(radio: Record, axis: int, cosine_offset: Lanes) -> Lanes:
    """Return the array factor from a table, at a cost that does not grow with the panel."""
    position = abs(cosine_offset) * radio.factor_segments_per_unit[axis]
    cubic, t = look_up(radio.factor[axis], position), position - floor(position)
    return cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3]))


@inlined
def body_direction(view: Record, lane: Lane) -> Vector:
    return load(view.direction[0], lane), load(view.direction[1], lane), vertical_of(view, lane)


@inlined
def horizontal_of(view: Record, panel: int, lane: Lane) -> Lanes:
    """Return the direction cosine along a panel: y, −x, −y and x in turn."""
    return load(view.direction[1 - (panel & 1)], lane) * (1.0 - ((panel + 1) & 2))


@inlined
def horizontal_on(direction: Vector, panel: int) -> float:
    """Return the cosine of any direction along a panel."""
    x, y, _ = direction
    return float((y, -x, -y, x)[wrap_panel(panel)])


@inlined
def vertical_of(view: Record, lane: Lane) -> Lanes:
    return load(view.direction[2], lane)


@inlined
def facing_panel(direction: Vector) -> Lanes:
    """Return the panel that faces a direction. A seam belongs to the panel on its left."""
    x, y, _ = direction
    behind = (x + y < 0) | ((x + y == 0) & (x < 0))
    sideways = (abs(y) > abs(x)) | ((x == y) & (x != 0))
    return where(behind, 2.0, 0.0) + where(sideways, 1.0, 0.0)


@inlined
def length_of(vector: Vector) -> Lanes:
    return sqrt(vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2])


@compiled
def look_along(radio: Record, view: Record, pose: Record, ray_m: Vector) -> tuple[Lanes, Lanes]:
    """Fill in how a node sees a vector in world axes.

    Returns its length, and the gain of the facing panel's elements. For ideal elements that is 1,
    even where they see nothing.
    """
    distance_m, element_gain = length_of(ray_m), spread(1.0)
    per_m, (x, y, z) = 1 / maximum(distance_m, 1e-100), in_body_axes(pose, ray_m)
    direction = x * per_m, y * per_m, z * per_m
    for axis in range(3):
        store(view.direction[axis], direction[axis])
    if radio.ideal_elements:
        lit = where(abs(direction[2]) <= EDGE_COSINE, facing_panel(direction), -1.0)
        for panel in range(PANELS):
            store(view.panel_gain[panel], where(lit == panel, 1.0 * has_panel(radio, panel), 0.0))
    else:
        element_gain = _apply_3gpp_elements(radio, view)
    return maximum(distance_m, MIN_RANGE_M), element_gain


@compiled
def _apply_3gpp_elements(radio: Record, view: Record) -> Lanes:
    for lane in range(LANES):
        x, y, z = body_direction(view, lane)
        azimuth = math.atan2(y, x)
        elevation = math.atan2(z, math.hypot(x, y))
        for panel in range(PANELS):
            off_normal = (azimuth - panel * math.pi / 2 + math.pi) % math.tau - math.pi
            loss_db = _LOSS_3GPP_DB_PER_RAD2 * (off_normal * off_normal + elevation * elevation)
            gain = math.exp(-NEPERS_PER_DB * min(loss_db, FLOOR_3GPP_DB))
            view.panel_gain[panel, lane] = gain * has_panel(radio, panel)
    strongest = spread(0.0)
    for panel in range(PANELS):
        strongest = maximum(strongest, load(view.panel_gain[panel], ALL))
    return strongest
