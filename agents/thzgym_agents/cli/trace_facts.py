"""`thzgym trace` tells these facts of a recording or a ray trace, as JSON and as lines."""

from typing import Any

import numpy as np

from thzgym.arrays import Floats
from thzgym.channel.traced import Trace
from thzgym.motion.recorded import Recording
from thzgym.motion.recorded.placing.station import SiteAt
from thzgym.motion.recorded.recording import Account
from thzgym.motion.windows import spans_text, split_stretches

Lines = list[tuple[str, str]]
Shares = tuple[float, float, float]
_MAX_BREAKS_SHOWN = 20


def of_recording(
    recording: Recording, site_at: SiteAt, file: str, shares: Shares
) -> tuple[dict[str, Any], Lines]:
    """Return the facts of recorded motion, and their (topic, text) lines."""
    trajectory, stretches_s = recording.trajectory, recording.stretches_s
    site = site_at(None)
    facts: dict[str, Any] = {
        "duration_s": recording.duration_s,
        "extent_m": recording.extent_m.round(6).tolist(),
        "has_attitude": recording.has_attitude,
        "keyframes": len(trajectory.time_s),
        "breaks": [found._asdict() for found in recording.breaks],
        "longest_stretch_s": round(recording.longest_stretch_s, 6),
        "station_m": site.station_m.round(3).tolist(),
        "range_m": _span(site.range_m),
        "in_coverage": round(site.in_coverage, 3),
    }
    breaks = [
        "{kind} from {start_s:.2f} to {end_s:.2f} s".format(**found)
        for found in facts["breaks"][:_MAX_BREAKS_SHOWN]
    ]
    if (more := len(facts["breaks"]) - len(breaks)) > 0:
        breaks.append(f"and {more} more, which --json lists")
    station = (
        "at {:.1f}, {:.1f}, {:.1f} m; ".format(*facts["station_m"])
        + "range {:.1f} to {:.1f} m; ".format(*facts["range_m"])
        + f"{facts['in_coverage']:.0%} of the path in both nodes' coverage"
        + "; stretches that lie far off are not counted" * (site.stretches < len(stretches_s))
    )
    lines = [
        ("duration", f"{facts['duration_s']:.2f} s, {facts['keyframes']} keyframes"),
        ("extent", "{:.2f} m east, {:.2f} m north, {:.2f} m up".format(*facts["extent_m"])),
        *(("breaks", text) for text in breaks or ["none"]),
        ("station", station),
    ]
    by_split = split_stretches(stretches_s, shares)
    return _whole(file, recording.account, by_split, facts, lines)


def of_rays(trace: Trace, file: str, shares: Shares) -> tuple[dict[str, Any], Lines]:
    """Return the facts of a ray trace, and their (topic, text) lines."""
    snapshots = trace.snapshots
    counts, strongest = np.count_nonzero(snapshots.gain, axis=1), np.abs(snapshots.gain[:, 0])
    routes_s = np.diff(trace.time_s[trace.routes])
    facts: dict[str, Any] = {
        "snapshots": len(counts),
        "routes": len(routes_s),
        "duration_s": round(float(routes_s.sum()), 6),
        "longest_stretch_s": round(float(routes_s.max()), 6),
        "carrier_ghz": trace.carrier_ghz,
        "paths": int(counts.sum()),
        "paths_in_a_snapshot": [int(counts.min()), int(counts.max())],
        "matched_share": round(trace.matched_share, 3),
        "with_line_of_sight": int(trace.direct.any(axis=1).sum()),
        "with_no_path": int((counts == 0).sum()),
        "strongest_gain_db": _span(20 * np.log10(strongest[counts > 0])),
        "range_m": _span(np.linalg.norm(np.diff(snapshots.position_m, axis=1), axis=-1)),
        "has_attitude": [given is not None for given in snapshots.attitude_xyzw],
    }
    lines = [
        ("snapshots", "{snapshots}, over {duration_s:.2f} s; routes: {routes}".format(**facts)),
        ("paths", f"{counts.sum()} in all, {counts.min()} to {counts.max()} a snapshot"),
        ("matched", f"{trace.matched_share:.0%} of them go on into the next snapshot"),
        ("line of sight", "in {with_line_of_sight}; no path in {with_no_path}".format(**facts)),
        ("strongest path", "{:.1f} to {:.1f} dB".format(*facts["strongest_gain_db"])),
        ("range", "{:.1f} to {:.1f} m".format(*facts["range_m"])),
    ]
    for end, name in enumerate(("Alice", "Bob")):
        assumed = (
            f"level, facing {'where it travels' if trace.follows_travel[end] else '+x'} (assumed)"
        )
        lines.append((name, "attitude from the file" if facts["has_attitude"][end] else assumed))
    return _whole(file, trace.account, trace.split_stretches(shares), facts, lines)


def _span(values: Floats) -> list[float]:
    return [round(float(values.min()), 3), round(float(values.max()), 3)]


def _of_split(spans_s: Floats) -> str:
    longest = f"; episodes can last up to {np.diff(spans_s).max():.2f} s" if len(spans_s) else ""
    return spans_text(spans_s) + longest


def _whole(
    file: str, account: Account, by_split: dict[str, Floats], facts: dict[str, Any], lines: Lines
) -> tuple[dict[str, Any], Lines]:
    facts = facts | {"splits_s": {name: own.round(6).tolist() for name, own in by_split.items()}}
    dropped = [f"{reason}: {count}" for reason, count in account.dropped.items()]
    told = {"used": account.used, "dropped": dict(account.dropped), "notes": account.notes}
    return {"file": file, **facts, **told, "warnings": account.doubts}, [
        ("file", file),
        *account.used.items(),
        *lines,
        *((name, _of_split(own)) for name, own in by_split.items()),
        *(("dropped", text) for text in dropped or ["nothing"]),
        *(("note", text) for text in account.notes),
        *(("warning", text) for text in account.doubts),
    ]
