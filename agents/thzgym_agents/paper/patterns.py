"""Sections V-A and V-B: the patterns of the narrow and the wide beams."""

import numpy as np

from thzgym import BeamGrid, Shape
from thzgym.codebook import Codebook
from thzgym.plots.patterns import Pattern, front, plot_narrow_beams, plot_wide_beams
from thzgym.radio.qupa import EDGE_COSINE, array_factor, direction_from_angles
from thzgym_agents.paper.claims import Claim, Effort, Findings, columns_to_rows, listing
from thzgym_agents.paper.designs import BUFFER, ELEMENTS, LAYOUTS, NO_BUFFER, WIDE_BUFFER
from thzgym_agents.paper.gains import best_narrow_gain

_BEAMS_PER_AXIS = 16
_WIDE_STAGES = range(4)
_TRENCH_DB = 3.0  # a dip under the median gain that counts as a trench


def narrow_patterns(effort: Effort) -> Findings:
    """The three layouts of 16 × 16 narrow beams."""
    azimuth_deg, zenith_deg, cosines = front(step_deg=0.5)
    grids = [BeamGrid(_BEAMS_PER_AXIS, layout) for layout in LAYOUTS]
    gains = {grid: best_narrow_gain(ELEMENTS, grid, cosines) for grid in grids}
    table = {"azimuth_deg": azimuth_deg[:, None], "zenith_deg": zenith_deg}
    table |= {f"gain_{grid.layout}": gain for grid, gain in gains.items()}
    patterns = {grid: Pattern(azimuth_deg, zenith_deg, gain) for grid, gain in gains.items()}

    strays = {grid.layout: _beams_past_the_seams(grid) for grid in grids}
    centre_sr, corner_sr = _beam_size_sr(0, 90), _beam_size_sr(45, 45)
    claims = [
        Claim(
            "A narrow beam is thinner at boresight than at the corner of the range",
            "thinner",
            f"half-power solid angle {centre_sr:.4f} sr against {corner_sr:.4f} sr",
            centre_sr < corner_sr,
        ),
        Claim(
            "Panels overlap with uniform virtual angles, and not with the proposed beams",
            "no overlap",
            f"beams of a panel aimed into another's range: {listing(strays)}",
            strays["proposed"] == 0 < strays["uniform-virtual"],
        ),
    ]
    name = "narrow-beams"
    return Findings(claims, {name: columns_to_rows(table)}, {name: plot_narrow_beams(patterns)})


def wide_patterns(effort: Effort) -> Findings:
    """Stages 0 to 3, without a buffer zone and with two sizes of it."""
    azimuth_deg, zenith_deg, cosines = front(step_deg=1.0)
    table = {"azimuth_deg": azimuth_deg[:, None], "zenith_deg": zenith_deg}
    patterns: dict[str, list[Pattern]] = {}
    designs = (NO_BUFFER, BUFFER, WIDE_BUFFER)
    for design in designs:
        name, book = design.name, Codebook(ELEMENTS, design.settings(_BEAMS_PER_AXIS))
        gains = [book.best_gain(Shape.STAGE_0 + stage, *cosines) for stage in _WIDE_STAGES]
        patterns[name] = [Pattern(azimuth_deg, zenith_deg, gain) for gain in gains]
        table |= {f"gain_stage_{s}_{name.replace(' ', '_')}": g for s, g in enumerate(gains)}
    figure = plot_wide_beams(patterns, [(design.colour, design.line_style) for design in designs])
    return Findings(
        _trench_claims(patterns), {"wide-beams": columns_to_rows(table)}, {"wide-beams": figure}
    )


def trench_depth_db(pattern: Pattern, reach_deg: float) -> float:
    """How far the gain dips under its median, within `reach_deg` of boresight in azimuth.

    The top and the bottom of the range are left out, as every beam rolls off there.
    """
    inside = np.ix_(np.abs(pattern.azimuth_deg) <= reach_deg, np.abs(pattern.zenith_deg - 90) <= 35)
    return float(np.median(pattern.gain_db[inside]) - pattern.gain_db[inside].min())


def _trench_claims(patterns: dict[str, list[Pattern]]) -> list[Claim]:
    seam_db = {name: trench_depth_db(stages[0], 45) for name, stages in patterns.items()}
    inner_db = {
        name: [trench_depth_db(pattern, 35) for pattern in stages[1:]]
        for name, stages in patterns.items()
    }
    buffered = BUFFER.name, WIDE_BUFFER.name
    depths = {
        name: ", ".join(f"{depth:.1f}" for depth in depths_db) + " dB under the median"
        for name, depths_db in inner_db.items()
    }
    return [
        Claim(
            "At stage 0 the buffer zone makes the trenches between panels smaller",
            "smaller",
            f"dB under the median: {listing(seam_db, '.1f')}",
            seam_db[BUFFER.name] < seam_db[NO_BUFFER.name],
        ),
        Claim(
            "Without a buffer zone, stages 1 to 3 have trenches inside a panel's range",
            f"trenches (taken as over {_TRENCH_DB:g} dB)",
            depths[NO_BUFFER.name],
            min(inner_db[NO_BUFFER.name]) > _TRENCH_DB,
        ),
        Claim(
            "A buffer zone leaves stages 1 to 3 with no trenches inside a panel's range",
            f"none (taken as under {_TRENCH_DB:g} dB, for either size of zone)",
            listing({name: depths[name] for name in buffered}),
            any(max(inner_db[name]) <= _TRENCH_DB for name in buffered),
            "The buffer zone makes the trenches shallower but leaves them.",
        ),
    ]


def _beams_past_the_seams(grid: BeamGrid) -> int:
    indices = np.arange(grid.beams_per_axis)
    horizontal, vertical = grid.steering(indices[:, None], indices)
    return int((np.abs(horizontal) > EDGE_COSINE * np.sqrt(1 - vertical**2)).sum())


def _beam_size_sr(azimuth_deg: float, zenith_deg: float) -> float:
    step_deg = 0.25
    _, zeniths_deg, (horizontal, vertical) = front(step_deg)
    _, aim_across, aim_up = direction_from_angles(azimuth_deg, zenith_deg)
    across = array_factor(ELEMENTS[0], horizontal - aim_across)
    inside = (across * array_factor(ELEMENTS[1], vertical - aim_up)) ** 2 >= 0.5
    return float((inside * np.sin(np.radians(zeniths_deg))).sum() * np.radians(step_deg) ** 2)
