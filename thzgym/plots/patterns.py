"""A beam pattern maps the strongest beam of a set in every direction over the sphere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from thzgym.arrays import Floats
from thzgym.codebook import BeamGrid, Shape, ends_of
from thzgym.errors import ThzgymError
from thzgym.plots.style import MUTED, TESTED
from thzgym.radio.qupa import PANELS, direction_from_angles
from thzgym.scenario import ScenarioSource, load_scenario
from thzgym.text import printable

_AZIMUTH_LABEL, _ZENITH_LABEL = "azimuth (°)", "zenith (°)"
_CUT_AZIMUTH_DEG = 10.0  # clear of the borders between the columns of stages 0 to 3
_NARROW_RANGE_DB, _WIDE_RANGE_DB = 4.0, 12.0


@dataclass(frozen=True)
class Pattern:
    """A pattern is a panel's amplitude gain without its element's, 1 for an aligned narrow beam."""

    azimuth_deg: Floats  # even steps from −90 to 90, that divide 90
    zenith_deg: Floats
    gain: Floats  # (azimuth, zenith)

    @property
    def gain_db(self) -> Floats:
        """This is the gain in dB."""
        return 20 * np.log10(np.maximum(self.gain, 1e-6))

    def around(self) -> "Pattern":
        """Return the strongest of the four panels, at azimuths from −180 to 180."""
        quarter = (len(self.azimuth_deg) - 1) // 2
        alone = np.pad(self.gain, ((quarter, quarter - 1), (0, 0)))
        gain = np.max([np.roll(alone, panel * quarter, axis=0) for panel in range(PANELS)], axis=0)
        azimuth_deg = np.linspace(-180.0, 180.0, PANELS * quarter + 1)
        return Pattern(azimuth_deg, self.zenith_deg, np.concatenate([gain, gain[:1]]))


def front(step_deg: float) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
    """Return azimuths and zeniths in front of panel 0, and the cosines of each direction."""
    azimuth_deg = np.arange(-90, 90 + step_deg, step_deg)
    zenith_deg = np.arange(30, 150 + step_deg, step_deg)
    directions = direction_from_angles(azimuth_deg[:, None], zenith_deg)
    return azimuth_deg, zenith_deg, (directions[..., 1], directions[..., 2])


def plot_codebooks(
    scenarios: Mapping[str, ScenarioSource],
    shapes: Sequence[Shape] = (Shape.NARROW, Shape.STAGE_0, Shape.STAGE_2),
) -> Figure:
    """Map the strongest beam in each direction, with a row for each codebook on one scale.

    Args:
        scenarios: By the name to show, each as `load_scenario` takes it. Unlike ends get a row
            each.
        shapes: The kind of beam in each column.
    """
    rows = []
    for name, source in scenarios.items():
        loaded = load_scenario(source)
        alice, bob = (end.book for end in ends_of(loaded.array, loaded.codebook))
        short = printable(name)[:24]
        rows += (
            [(short, alice)]
            if alice is bob
            else [(f"{short[:17]}, Alice", alice), (f"{short[:17]}, Bob", bob)]
        )
    books = [book for _, book in rows]
    if not books or not all(0 <= shape < len(book.tile) for book in books for shape in shapes):
        raise ThzgymError("expected one scenario or more, and shapes that each of them has")
    azimuth_deg, zenith_deg, cosines = front(step_deg=1.0)
    figure = Figure(figsize=(3.6 * len(shapes), 2.8 * len(books) + 0.8), layout="constrained")
    columns = figure.subplots(len(books), len(shapes), squeeze=False).T
    for column, shape in zip(columns, shapes, strict=True):
        patterns = [Pattern(azimuth_deg, zenith_deg, b.best_gain(shape, *cosines)) for b in books]
        # A big panel's wide beams lie far under its narrow ones, so the scale reaches every peak.
        peaks_db = np.ceil([pattern.gain_db.max() - 0.01 for pattern in patterns])
        range_db = _NARROW_RANGE_DB if shape == Shape.NARROW else _WIDE_RANGE_DB
        scale = Normalize(peaks_db.min() - range_db, peaks_db.max())
        for axes, (name, _), pattern in zip(column, rows, patterns, strict=True):
            mesh = _draw_map(axes, pattern, pattern.gain_db, scale)
            axes.set(xlim=(-60, 60), xticks=[-45, 0, 45])
            kind = Shape(shape).name.lower()
            axes.set_title(f"{name}: {kind}", parse_math=False)
        figure.colorbar(mesh, ax=column, location="top", extend="min", label="gain (dB)")
    return figure


def plot_narrow_beams(patterns: Mapping[BeamGrid, Pattern]) -> Figure:
    """Draw a row for each grid: panel 0 from the front and the side, and all four panels."""
    figure = Figure(figsize=(12, 2.9 * len(patterns)), layout="constrained")
    rows = figure.subplots(len(patterns), 3, width_ratios=[1, 0.62, 2.4], squeeze=False)
    scale = Normalize(0.55, 1)
    for (ahead, side, sphere), (grid, pattern) in zip(rows, patterns.items(), strict=True):
        _draw_view(ahead, pattern, 1, scale)
        ahead.set(title=f"{grid.layout}: front", xlabel="left (direction cosine)", xlim=(-1, 1))
        _draw_view(side, pattern, 0, scale)
        side.set(title="side", xlabel="forward (direction cosine)", xlim=(0, 1))
        around = pattern.around()
        mesh = _draw_map(sphere, around, around.gain, scale)
        _outline_panels(sphere, grid)
        sphere.set(
            title="whole sphere but for the poles, with each panel's cells outlined",
            xlim=(-180, 180),
        )
        sphere.set_xticks(np.arange(-180, 181, 45))
    figure.colorbar(mesh, ax=rows, extend="min", aspect=45, label="amplitude of the best beam")
    return figure


def plot_wide_beams(
    designs: Mapping[str, Sequence[Pattern]], lines: Sequence[tuple[str, str]]
) -> Figure:
    """Draw a column for each stage: a map for each design, and a cut in its line's style."""
    stages = len(next(iter(designs.values())))
    figure = Figure(figsize=(3.1 * stages, 2.3 * (len(designs) + 1)), layout="constrained")
    columns = figure.subplots(len(designs) + 1, stages, squeeze=False).T
    for stage, (*maps, cut) in enumerate(columns):
        top_db = np.ceil(max(patterns[stage].gain_db.max() for patterns in designs.values()))
        scale = Normalize(top_db - _WIDE_RANGE_DB, top_db)
        ticks = np.linspace(top_db - _WIDE_RANGE_DB, top_db, 5)
        for axes, name, (colour, style) in zip(maps, designs, lines, strict=True):
            around = designs[name][stage].around()
            mesh = _draw_map(axes, around, around.gain_db, scale)
            axes.set(title=f"stage {stage}, {name}", xlim=(-70, 70), xticks=[-45, 0, 45])
            cut.plot(*_cut(around, stage), style, color=colour, label=name)
        figure.colorbar(mesh, ax=maps, location="top", extend="min", label="gain (dB)", ticks=ticks)
        _label_cut(cut, stage)
        cut.set(ylim=(ticks[0], ticks[-1]), yticks=ticks)
    figure.legend(*cut.get_legend_handles_labels(), loc="outside lower center", ncols=len(designs))
    return figure


def _draw_view(axes: Axes, pattern: Pattern, across: int, scale: Normalize) -> None:
    """Draw the unit sphere from afar. From the side, only the panel's left half is in sight."""
    first = 0 if across else len(pattern.azimuth_deg) // 2
    points = direction_from_angles(pattern.azimuth_deg[first:, None], pattern.zenith_deg)
    x, y, gain = points[..., across], points[..., 2], pattern.gain[first:]
    between = (gain[:-1, :-1] + gain[1:, 1:]) / 2
    axes.pcolormesh(x, y, between, norm=scale, rasterized=True)
    axes.set(aspect="equal", ylabel="up (direction cosine)")


def _draw_map(axes: Axes, pattern: Pattern, values: Floats, scale: Normalize) -> QuadMesh:
    azimuth_deg, zenith_deg = pattern.azimuth_deg, pattern.zenith_deg
    mesh = axes.pcolormesh(azimuth_deg, zenith_deg, values.T, norm=scale, rasterized=True)
    axes.set(xlabel=_AZIMUTH_LABEL, ylabel=_ZENITH_LABEL, yticks=[45, 90, 135])
    axes.set_ylim(zenith_deg.max(), zenith_deg.min())
    return mesh


def _outline_panels(axes: Axes, grid: BeamGrid) -> None:
    vertical = grid.axis_value(np.linspace(-0.5, grid.beams_per_axis - 0.5, 65))
    sin_edge = grid.axis_value(-0.5) * grid.row_scale(vertical) / np.sqrt(1 - vertical**2)
    edge_deg = np.degrees(np.arcsin(sin_edge.clip(-1, 1)))
    zenith_deg = np.degrees(np.arccos(vertical))
    for centre_deg in range(-180, 181, 90):
        azimuth_deg = centre_deg + np.concatenate([edge_deg, -edge_deg[::-1]])
        axes.fill(azimuth_deg, [*zenith_deg, *zenith_deg[::-1]], fill=False, color=TESTED, lw=1.3)


def _cut(around: Pattern, stage: int) -> tuple[Floats, Floats]:
    """Across the seams at stage 0, and across the split of the rows at later stages."""
    if stage == 0:
        return around.azimuth_deg, around.gain_db[:, np.abs(around.zenith_deg - 90).argmin()]
    return around.zenith_deg, around.gain_db[np.abs(around.azimuth_deg - _CUT_AZIMUTH_DEG).argmin()]


def _label_cut(axes: Axes, stage: int) -> None:
    if stage == 0:
        axes.set(title="cut at zenith 90°", xlabel=_AZIMUTH_LABEL, xlim=(-70, 70))
        axes.set_xticks([-45, 0, 45])
    else:
        axes.set(title=f"cut at azimuth {_CUT_AZIMUTH_DEG:.0f}°", xlabel=_ZENITH_LABEL)
        axes.set(xlim=(35, 145), xticks=[45, 90, 135])
    axes.set_ylabel("gain (dB)")
    axes.grid(color=MUTED, alpha=0.25)
