"""A Q-D scenario's rays and nodes are joined into snapshots in the world's frame."""

import math
from pathlib import Path

import numpy as np

from thzgym.arrays import Floats
from thzgym.channel.traced.qd import files, output
from thzgym.channel.traced.qd.nodes import Nodes, placed
from thzgym.channel.traced.snapshots import Snapshots, padded
from thzgym.channel.traced.source import Source
from thzgym.errors import ThzgymError
from thzgym.radio.qupa import direction_from_angles
from thzgym.scenario.traced import QD_OUTPUT_NAME

_OUTPUT_FOLDER = "Output/Ns3/QdFiles"
_LIGHT_M_PER_S = 3e8


def find_scenario(path: Path) -> tuple[Path, list[Path]] | None:
    """Return the scenario's folder and the output files that a path names, if it is Q-D's."""
    if not (path.is_dir() or QD_OUTPUT_NAME.fullmatch(path.name)):
        return None
    root = folder = path if path.is_dir() else path.parent
    for above in (root, *root.parents[:3]):
        if (found := files.find(above, _OUTPUT_FOLDER)) and found.is_relative_to(folder):
            root, folder = above, found
    inside = sorted(folder.iterdir()) if path.is_dir() else [path]
    outputs = [file for file in inside if QD_OUTPUT_NAME.fullmatch(file.name)]
    return (root, outputs) if outputs else None


def read_qd(source: Source, root: Path, outputs: list[Path]) -> Snapshots:
    """Return one link of the scenario in the folder `root`, from these output files."""
    configuration, nodes = files.configuration(source, root), Nodes(source, root)
    divisions = configuration.get("numberOfTimeDivisions")
    as_json = [path for path in outputs if path.suffix.lower() == ".json"]
    if as_json:
        link, rows = output.read_json(source, as_json[0])
    else:
        link, rows = output.read_text(source, outputs, nodes.count_arrays, divisions)
    source.account.used["format"] = f"NIST Q-D, {'JSON' if as_json else 'text'}"
    source.account.used["link"] = "{0}-{1}: Alice is node {0}, and Bob node {1}".format(*link)
    rows = [row[:, ~np.isnan(row).all(axis=0)] for row in rows]  # MATLAB pads with NaN or null
    if not any(row.size for row in rows):
        raise ThzgymError("it has no path in any snapshot")
    delay_s, gain_db, phase, *angles = np.moveaxis(padded([r.T[None] for r in rows]), -1, 0)
    present = np.arange(delay_s.shape[1]) < np.array([row.shape[1] for row in rows])[:, None]
    amplitude, carrier_hz = present * 10 ** (gain_db / 20), configuration.get("carrierFrequency")
    # With no stated carrier, the best path has the free-space loss.
    traced_hz = carrier_hz or float(f"{1 / (4 * math.pi * np.nanmax(amplitude * delay_s)):.4g}")
    # Q-D adds the length's phase, where a wave loses it; so all its phases change their sign.
    rest = math.tau * traced_hz * delay_s - phase
    if _phase_has_delay(source, "enablePhaseOutput" in configuration, amplitude**2, phase, rest):
        phase = rest

    places_m, attitudes = zip(*(nodes.pose(end, len(rows)) for end in link), strict=True)
    directions = [direction_from_angles(angles[end + 1], angles[end]) for end in (0, 2)]
    for end, attitude in enumerate(attitudes):
        if attitude is not None:  # the angles are in the array's own frame
            directions[end] = np.einsum("sij,spj->spi", attitude.as_matrix(), directions[end])
    alice, bob = (None if attitude is None else attitude.as_quat() for attitude in attitudes)
    snapshots = Snapshots(
        position_m=np.zeros((len(rows), 2, 3)),
        gain=amplitude * np.exp(1j * phase),
        delay_s=delay_s,
        direction=np.stack(directions, axis=2),
        carrier_ghz=carrier_hz and carrier_hz / 1e9,
        time_s=_times(source, configuration, len(rows)),
        attitude_xyzw=(alice, bob),
        light_m_per_s=_LIGHT_M_PER_S,
    )
    given_m = np.stack(places_m, axis=1) if all(p is not None for p in places_m) else None
    is_multiple = divisions and len(rows) > divisions > 1 and len(rows) % divisions == 0
    if is_multiple and not as_json and (given_m is None or not np.diff(given_m, axis=0).any()):
        raise ThzgymError(
            f"it has {len(rows)} snapshots for {divisions:g} time divisions; if a node has several "
            "arrays, list them in its Input/NodePaa file, or else correct numberOfTimeDivisions"
        )
    start_m = nodes.first_positions(link) if given_m is None else given_m[0]
    return placed(source, snapshots, link, traced_hz, given_m, start_m)


def _phase_has_delay(
    source: Source, is_set: bool, power: Floats, phase: Floats, rest: Floats
) -> bool:
    """Say so by the setting, the configuration or the phases: a bounce alone turns one by π."""
    has_delay = source.settings.phase_has_delay
    if has_delay is None:
        bare, less = (np.nansum(power * np.cos(2 * angle)) for angle in (phase, rest))
        half = np.nansum(power) / 2
        # Early versions ignore enablePhaseOutput.
        has_delay = bool(less > max(bare, half) or (is_set and bare < half))
    source.account.used["phases"] = f"with{'out' * (not has_delay)} the delay's"
    return has_delay


def _times(source: Source, configuration: dict[str, float], count: int) -> Floats | None:
    duration_s = configuration.get("totalTimeDuration")
    divisions = configuration.get("numberOfTimeDivisions")
    if duration_s is None or divisions is None:
        lacking = "totalTimeDuration" if duration_s is None else "numberOfTimeDivisions"
        source.account.notes.append(f"paraCfgCurrent.txt gives no {lacking}, and so no times")
        return None
    if abs(count - divisions) > 1:
        source.account.notes.append(
            f"paraCfgCurrent.txt gives {divisions:g} time divisions, for {count} snapshots"
        )
        return None
    return np.arange(count) * duration_s / divisions
