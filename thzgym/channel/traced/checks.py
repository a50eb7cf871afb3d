"""Snapshots of any format, checked against their own geometry and cut to what is played."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from thzgym.arrays import Floats
from thzgym.channel.traced.snapshots import Snapshots
from thzgym.errors import ThzgymError
from thzgym.motion.recorded.recording import Account
from thzgym.motion.trajectory import MAX_COORDINATE_M
from thzgym.scenario.motion import MIN_RANGE_M

_SAME_LENGTH_M = 0.05  # an array may sit a little off its node
_SAME_DIRECTION = math.cos(math.radians(1))
_LEAST_GAIN = 1e-20


def checked(snapshots: Snapshots, account: Account) -> Snapshots:
    """The snapshots with padding that is safe to compute with, or the reason to refuse them."""
    if len(snapshots.gain) < 2:
        raise ThzgymError("it needs two snapshots or more")
    present = ~(np.abs(snapshots.gain) < _LEAST_GAIN)
    if not present.any():
        raise ThzgymError("it has no path in any snapshot")
    position_m, length_m = snapshots.position_m, snapshots.length_m
    range_m = _range_m(snapshots)[:, None]
    is_early = present & (length_m < np.maximum(0.98 * range_m - 0.25, range_m / 2))
    # A diffuse ray's delay is drawn at random, and may come out before the line of sight's.
    is_faint = np.abs(snapshots.gain) < np.abs(snapshots.gain).max(axis=1, keepdims=True) / 2
    account.drop("faint paths that come before the line of sight", (is_early & is_faint).sum())
    present &= ~(is_early & is_faint)
    faults = {
        "a position that is not finite, or too large": ~(abs(position_m) < MAX_COORDINATE_M),
        f"Alice and Bob within {MIN_RANGE_M} m of each other": range_m < MIN_RANGE_M,
        "a gain that is not finite, or above 1": present & ~(np.abs(snapshots.gain) <= 1),
        "a delay that is not finite, or too long": present & ~(length_m < MAX_COORDINATE_M),
        "an angle that is not finite": present & np.isnan(snapshots.direction).any(axis=(2, 3)),
        "a path shorter than the line from Alice to Bob, so the delays and the positions do not "
        "belong together": present & is_early,
    }
    if snapshots.time_s is not None:
        faults["a time that is not finite, or too large"] = ~(np.abs(snapshots.time_s) < 1e10)
    for name, attitude in zip(("Alice", "Bob"), snapshots.attitude_xyzw, strict=True):
        if attitude is not None:
            is_unit = np.abs(np.linalg.norm(attitude, axis=1) - 1) < 0.1
            faults[f"no unit quaternion for {name}"] = ~is_unit
    for fault, where in faults.items():
        if where.any():
            raise ThzgymError(f"snapshot {np.argwhere(where)[0, 0]} has {fault}")
    return replace(
        snapshots,
        gain=np.where(present, snapshots.gain, 0),
        delay_s=np.where(present, length_m, range_m) / snapshots.light_m_per_s,
        direction=np.where(present[..., None, None], snapshots.direction, _sight(snapshots)),
    )


def strongest_first(snapshots: Snapshots, count: int, account: Account) -> Snapshots:
    """At most so many paths in each snapshot, by falling strength."""
    power = np.abs(snapshots.gain) ** 2
    order = np.argsort(-power, axis=1, kind="stable")
    left_out = np.take_along_axis(power, order[:, count:], axis=1)
    if left_out.any():
        share = left_out.sum(axis=1) / np.maximum(power.sum(axis=1), 1e-300)
        reason = f"paths beyond the strongest {count} (paths.strongest)"
        account.drop(reason, np.count_nonzero(left_out))
        told = f"the paths left out hold up to {share.max():.2%} of a snapshot's power"
        (account.doubts if share.max() > 0.1 else account.notes).append(told)
    kept = np.arange(len(power))[:, None], order[:, : min(count, (power > 0).sum(axis=1).max())]
    return replace(
        snapshots,
        gain=snapshots.gain[kept],
        delay_s=snapshots.delay_s[kept],
        direction=snapshots.direction[kept],
    )


def direct_paths(snapshots: Snapshots, account: Account) -> NDArray[np.bool_]:
    """Which paths run straight from Alice to Bob."""
    detour_m = np.abs(snapshots.length_m - _range_m(snapshots)[:, None])
    detour_m[snapshots.gain == 0] = np.inf
    shortest = detour_m == detour_m.min(axis=1, keepdims=True)
    aligned = (snapshots.direction * _sight(snapshots)).sum(axis=-1).min(axis=-1) > _SAME_DIRECTION
    direct: NDArray[np.bool_] = shortest & aligned & (detour_m < _SAME_LENGTH_M)
    as_short = (detour_m < _SAME_LENGTH_M / 50).any(axis=1)
    if (astray := as_short & ~direct.any(axis=1)).sum() > as_short.sum() / 2:
        raise ThzgymError(
            f"in snapshot {astray.argmax()} and {astray.sum() - 1} more, a path is as short as the "
            "line from Alice to Bob but points elsewhere; the angles are in another frame or unit"
        )
    return direct


def carrier_ghz(snapshots: Snapshots, direct: NDArray[np.bool_], account: Account) -> float | None:
    """The file's carrier, or else the one at which its line of sight has the free-space loss."""
    stated_ghz = snapshots.carrier_ghz
    if stated_ghz is not None and not 1 <= stated_ghz <= 10_000:
        raise ThzgymError(f"its carrier of {stated_ghz:g} GHz is not between 1 and 10,000 GHz")
    spread = 4 * math.pi * np.abs(snapshots.gain[direct]) * snapshots.delay_s[direct]
    by_loss_ghz = float(f"{1e-9 / np.median(spread):.4g}") if direct.any() else None
    if stated_ghz and by_loss_ghz and abs(off_db := 20 * math.log10(stated_ghz / by_loss_ghz)) > 1:
        account.doubts.append(
            f"its line of sight is {off_db:+.1f} dB off free space; thzgym adds the antennas, the "
            "power and the absorption, so the gains should not hold them"
        )
    if stated_ghz:
        account.used["carrier"] = f"{stated_ghz:.6g} GHz"
    elif by_loss_ghz and 1 <= by_loss_ghz <= 10_000:
        account.used["carrier"] = f"{by_loss_ghz:g} GHz, by the loss of the line of sight"
        return by_loss_ghz
    return stated_ghz


def _range_m(snapshots: Snapshots) -> Floats:
    return np.asarray(np.linalg.norm(np.diff(snapshots.position_m, axis=1)[:, 0], axis=1))


def _sight(snapshots: Snapshots) -> Floats:
    """(snapshot, 1, end, 3): the direction from each end to the other."""
    to_other_m = snapshots.position_m[:, ::-1] - snapshots.position_m
    return np.asarray(to_other_m / _range_m(snapshots)[:, None, None])[:, None]
