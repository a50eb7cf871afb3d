"""`thzgym trace`: what was read from a file of recorded motion."""

import csv
import json
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from pydantic import ValidationError

from thzgym.errors import ScenarioError
from thzgym.motion.recorded import Recording, read_recording
from thzgym.motion.recorded.station import share_in_coverage
from thzgym.scenario import load_scenario
from thzgym.scenario.explain import explain
from thzgym.scenario.recorded import RecordedMotion
from thzgym.text import printable

_MAX_BREAKS_SHOWN = 20
_PANEL = "Settings, as in a scenario"
_LISTS = ("_columns", "station_m", "mounting_deg")


def _setting(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=_PANEL)


def trace(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(help="A ULog, GPX or table, or a scenario that plays one.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the path to a PNG, SVG or PDF.")] = None,
    node: Annotated[str | None, typer.Option(help="Which of a scenario's recordings.")] = None,
    time_column: Annotated[str | None, _setting("COLUMN", "A header, or a number from 1.")] = None,
    position_columns: Annotated[str | None, _setting("X,Y,Z", "Two give a flat path.")] = None,
    geodetic_columns: Annotated[
        str | None, _setting("LAT,LON,HEIGHT", "Two give a flat path.")
    ] = None,
    quaternion_wxyz_columns: Annotated[str | None, _setting("W,X,Y,Z", "Body to world.")] = None,
    euler_columns: Annotated[str | None, _setting("YAW,PITCH,ROLL", "Or the yaw alone.")] = None,
    ignore_attitude: Annotated[
        bool | None,
        typer.Option("--ignore-attitude", help="Face the course.", rich_help_panel=_PANEL),
    ] = None,
    time_unit: Annotated[str | None, _setting("UNIT", "s, ms, us, ns, min, h or day.")] = None,
    length_unit: Annotated[str | None, _setting("UNIT", "m, cm, mm, km, ft or in.")] = None,
    angle_unit: Annotated[str | None, _setting("UNIT", "deg or rad.")] = None,
    decimal_mark: Annotated[str | None, _setting("MARK", "A point or a comma.")] = None,
    date_order: Annotated[str | None, _setting("ORDER", "dmy or mdy.")] = None,
    world_frame: Annotated[str | None, _setting("AXES", "Such as enu or ned.")] = None,
    attitude_frame: Annotated[str | None, _setting("AXES", "ned for a compass.")] = None,
    body_frame: Annotated[str | None, _setting("AXES", "Such as flu, frd or rdf.")] = None,
    mounting: Annotated[str | None, _setting("HOW", "level or body.")] = None,
    mounting_deg: Annotated[str | None, _setting("YAW,PITCH,ROLL", "A further turn.")] = None,
    station_m: Annotated[str | None, _setting("EAST,NORTH,UP", "The station's spot.")] = None,
    max_gap_s: Annotated[float | None, _setting("SECONDS", "A longer step is a gap.")] = None,
) -> None:
    """Show which columns, units and frames a recording is read with, and where its gaps are."""
    given = {
        key: next(csv.reader([value], skipinitialspace=True), []) if key.endswith(_LISTS) else value
        for key, value in context.params.items()
        if key in RecordedMotion.model_fields and key != "file" and value is not None
    }
    try:
        settings = RecordedMotion.model_validate(_settings_in(file, node) | given)
    except ValidationError as error:
        raise ScenarioError(explain(error, RecordedMotion)) from None
    recording = read_recording(settings)
    summary = _summarise(recording, settings.file)
    if plot is not None:
        from thzgym.plots.path import save_path_plot

        save_path_plot(recording, Path(settings.file).name, plot)
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        for topic, text in _lines(summary):
            print(f"{topic:<16}{printable(text)}")


def _settings_in(file: Path, node: str | None) -> dict[str, Any]:
    if file.suffix.lower() != ".toml":
        return {"file": str(file)}
    scenario = load_scenario(file)
    recorded = {
        f"mix[{number}].{name}" if scenario.mix else name: motion
        for number, situation in enumerate(scenario.situations)
        for name, motion in (("alice", situation.alice), ("bob", situation.bob))
        if isinstance(motion, RecordedMotion)
    }
    if not recorded:
        raise ScenarioError(f'{file} has no node with motion = "recorded"')
    if node not in recorded and (node is not None or len(recorded) > 1):
        raise ScenarioError(f"choose a recording of {file} with --node: {', '.join(recorded)}")
    return recorded[node or next(iter(recorded))].model_dump()


def _summarise(recording: Recording, file: str) -> dict[str, Any]:
    trajectory, account = recording.trajectory, recording.account
    ranges_m = np.linalg.norm(trajectory.position_m - recording.station_m, axis=1)
    return {
        "file": file,
        "duration_s": recording.duration_s,
        "extent_m": recording.extent_m.round(6).tolist(),
        "has_attitude": recording.has_attitude,
        "keyframes": len(trajectory.time_s),
        "used": account.used,
        "dropped": dict(account.dropped),
        "breaks": [found._asdict() for found in recording.breaks],
        "longest_stretch_s": round(recording.longest_stretch_s, 6),
        "station_m": recording.station_m.round(3).tolist(),
        "range_m": [round(float(ranges_m.min()), 3), round(float(ranges_m.max()), 3)],
        "in_coverage": round(share_in_coverage(trajectory, recording.station_m), 3),
        "notes": account.notes,
        "warnings": account.doubts,
    }


def _lines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    dropped = [f"{reason}: {count}" for reason, count in summary["dropped"].items()]
    breaks = [
        "{kind} from {start_s:.2f} to {end_s:.2f} s".format(**found)
        for found in summary["breaks"][:_MAX_BREAKS_SHOWN]
    ]
    if (more := len(summary["breaks"]) - len(breaks)) > 0:
        breaks.append(f"and {more} more, which --json lists")
    station = (
        "at {:.1f}, {:.1f}, {:.1f} m; ".format(*summary["station_m"])
        + "range {:.1f} to {:.1f} m; ".format(*summary["range_m"])
        + f"{summary['in_coverage']:.0%} of the path in both nodes' coverage"
    )
    return [
        ("file", summary["file"]),
        *summary["used"].items(),
        ("duration", f"{summary['duration_s']:.2f} s, {summary['keyframes']} keyframes"),
        ("extent", "{:.2f} m east, {:.2f} m north, {:.2f} m up".format(*summary["extent_m"])),
        *(("dropped", text) for text in dropped or ["nothing"]),
        *(("breaks", text) for text in breaks or ["none"]),
        ("episodes", f"can last up to {summary['longest_stretch_s']:.2f} s"),
        ("station", station),
        *(("note", text) for text in summary["notes"]),
        *(("warning", text) for text in summary["warnings"]),
    ]
