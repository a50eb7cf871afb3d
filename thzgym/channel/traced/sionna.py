"""Sionna RT's `Paths` are taken as plain arrays, so that nothing here needs Sionna."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thzgym.channel.traced.own_format import write_own_format
from thzgym.channel.traced.snapshots import Snapshots, numbers, padded, require_size
from thzgym.errors import ThzgymError
from thzgym.radio.qupa import direction_from_angles

ARRAYS = ("a", "tau", "phi_t", "theta_t", "phi_r", "theta_r", "valid", "sources", "targets")


def save_sionna_paths(
    file: str | os.PathLike[str],
    paths: Any,
    carrier_ghz: float | None = None,
    *,
    step_s: float | None = None,
    time_s: ArrayLike | None = None,
    attitude_xyzw: tuple[ArrayLike | None, ArrayLike | None] = (None, None),
    split: ArrayLike | None = None,
    credit: str = "",
) -> None:
    """Write a file for `paths.file`. Each receiver is a snapshot, and the transmitter is Alice.

    Trace with one transmitter, and one isotropic antenna of one polarisation at each end.

    Args:
        file: The `.npz` file, which is replaced if it exists.
        paths: A `Paths`, or any iterable of them in the order of time. Alice may move between them.
        carrier_ghz: The scene's carrier. By default that of the `Paths`.
        step_s: The time from one snapshot to the next. Without times, `paths.step_s` is asked for.
        time_s: Or each snapshot's time. Where it does not rise, another route begins.
        attitude_xyzw: Alice's and Bob's quaternions (snapshots, 4), from body to world. A node
            with None is level and faces where it travels.
        split: "train", "validation" or "test" for each snapshot, to keep routes apart.
        credit: Where the scene is from, which `thzgym trace` shows.
    """
    if step_s is not None and (time_s is not None or not step_s > 0):
        raise ThzgymError("give either a positive step_s or time_s")
    batches: Iterable[Any] = [paths] if hasattr(paths, "tau") else paths
    parts = [from_sionna_arrays(_arrays_of(batch)) for batch in batches]
    carriers = {carrier_ghz or part.carrier_ghz for part in parts}
    if len(carriers) != 1 or None in carriers:
        raise ThzgymError("expected Paths of one carrier, or a carrier_ghz")
    gain = padded([part.gain for part in parts])
    alice, bob = (None if given is None else np.asarray(given) for given in attitude_xyzw)
    time_s = np.arange(len(gain)) * step_s if step_s else time_s
    snapshots = replace(
        parts[0],
        position_m=np.concatenate([part.position_m for part in parts]),
        gain=gain,
        delay_s=padded([part.delay_s for part in parts]),
        direction=padded([part.direction for part in parts]),
        carrier_ghz=carriers.pop(),
        time_s=None if time_s is None else np.asarray(time_s),
        attitude_xyzw=(alice, bob),
        split=None if split is None else np.asarray(split),
    )
    write_own_format(Path(file), snapshots, credit)


def from_sionna_arrays(arrays: Mapping[str, Any]) -> Snapshots:
    """Read a `Paths`' arrays under their own names, with `a` complex and points in rows."""
    a = np.asarray(arrays["a"])
    if a.ndim != 5 or a.shape[1:4] != (1, 1, 1):
        raise ThzgymError(
            f"a has shape {a.shape}; trace with one transmitter, and at each end a "
            'PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")'
        )
    size = len(a), a.shape[-1]
    require_size(*size)

    def by_path(key: str, kind: type = float) -> Any:
        values = np.asarray(arrays[key])
        if values.size != a.size:
            raise ThzgymError(f"{key} has shape {values.shape}, which does not fit a's {a.shape}")
        values = values.astype(float) if values.dtype == bool else values
        return numbers(key, values.reshape(size), *size, kind=kind)

    directions = [
        direction_from_angles(np.degrees(by_path(f"phi_{e}")), np.degrees(by_path(f"theta_{e}")))
        for e in "tr"
    ]
    sender_m = numbers("sources", arrays["sources"], 1, 3)
    receivers_m = numbers("targets", arrays["targets"], len(a), 3)
    hertz = arrays.get("frequency_hz")
    return Snapshots(
        position_m=np.stack(np.broadcast_arrays(sender_m, receivers_m), axis=1),
        gain=np.where(by_path("valid"), by_path("a", complex), 0),
        delay_s=by_path("tau"),
        direction=np.stack(directions, axis=2),
        carrier_ghz=None if hertz is None else numbers("frequency_hz", hertz).item() / 1e9,
    )


def _arrays_of(paths: Any) -> dict[str, Any]:
    if missing := [name for name in ARRAYS if not hasattr(paths, name)]:
        raise ThzgymError(f"expected Sionna RT's Paths; {type(paths).__name__} has no {missing[0]}")
    arrays: dict[str, Any] = {name: np.asarray(getattr(paths, name)) for name in ARRAYS[1:]}
    real, imaginary = paths.a
    arrays["a"] = np.asarray(real) + 1j * np.asarray(imaginary)
    arrays["sources"], arrays["targets"] = arrays["sources"].T, arrays["targets"].T
    if (hertz := getattr(paths, "_frequency", None)) is not None:  # it has no public name
        arrays["frequency_hz"] = np.ravel(hertz)[0]
    return arrays
