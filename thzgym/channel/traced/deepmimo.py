"""A DeepMIMO 4 scenario, read without its package."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from numpy.typing import NDArray
from scipy.spatial import KDTree

from thzgym.arrays import Floats
from thzgym.channel.traced.snapshots import Snapshots, numbers, padded, require_size
from thzgym.channel.traced.source import MAX_BYTES, Source
from thzgym.errors import ThzgymError
from thzgym.files import decoding, errors_prefixed, parse_array, read_arrays
from thzgym.radio.qupa import direction_from_angles
from thzgym.scenario.traced import MAX_SNAPSHOTS

_POWER_FILE = re.compile(r"power_(t\d+_tx\d+_r\d+)\.(?:npz|npy|mat)")
_PHASE_HAS_DELAY = {"sionna": False, "insite": True}  # by a word of the ray tracer's name
_LONGEST_STEP = 3.0  # of a route, in median steps


def scene_folders(root: Path) -> list[Path]:
    """The folders of a dynamic scenario, in the order of their numbers; or a static one's own."""
    # By either kind of file, so that a scene that lacks one is missed and not skipped.
    scenes = {
        file.parent for name in ("params.json", "*_t*_tx*_r*") for file in root.glob(f"*/{name}")
    }
    if not scenes or _links(root):
        return [root] if (root / "params.json").exists() else []
    return sorted(scenes, key=lambda p: ([int(n) for n in re.findall(r"\d+", p.name)], p.name))


def read_deepmimo(source: Source, root: Path) -> Snapshots:
    """A snapshot for each scene of a dynamic scenario, or for each receiver of a static one."""
    folders = scene_folders(root)
    require_size(len(folders))
    is_dynamic = folders != [root]
    if not (links := _links(folders[0])):
        raise ThzgymError("it has no file such as power_t000_tx000_r001.npz, as DeepMIMO 4 has")
    link = source.choose_link(links, len(links) == 1)
    scenes, widest = [], 0
    for folder in folders:
        with errors_prefixed(f"scene {folder.name}" if is_dynamic else "the scenario"):
            scenes.append(_read_scene(source, root, folder, link))
            if scenes[-1].carrier_ghz != scenes[0].carrier_ghz:
                raise ThzgymError(f"its carrier is not that of {folders[0].name}")
        widest = max(widest, scenes[-1].gain.shape[1])
        require_size(len(folders), widest)
    kind = "dynamic: a snapshot for each folder" if is_dynamic else "a route through its receivers"
    source.account.used |= {"format": f"DeepMIMO 4, {kind}", "link": link}
    return replace(
        scenes[0],
        position_m=np.concatenate([scene.position_m for scene in scenes]),
        gain=padded([scene.gain for scene in scenes]),
        delay_s=padded([scene.delay_s for scene in scenes]),
        direction=padded([scene.direction for scene in scenes]),
    )


def _links(folder: Path) -> list[str]:
    names = (_POWER_FILE.fullmatch(path.name) for path in folder.iterdir())
    return sorted({name[1] for name in names if name})


def _read_scene(source: Source, root: Path, folder: Path, link: str) -> Snapshots:
    has_own = source.has(folder / "params.json") or not (root / "params.json").exists()
    parameters = source.objects((folder if has_own else root) / "params.json")[0]
    with errors_prefixed("params.json"), decoding("from DeepMIMO 4"):
        carrier_hz = float(parameters["rt_params"]["frequency"])
        tracer = str(parameters["rt_params"].get("raytracer_name", "an unknown ray tracer"))

    def matrix(key: str) -> NDArray[Any]:
        return np.atleast_2d(_read_matrix(source, folder, f"{key}_{link}", key))

    receivers_m = numbers("rx_pos", matrix("rx_pos"), None, 3)
    route = _route(source, receivers_m, is_dynamic=folder != root)
    columns: list[Floats] = []
    for key in ("power", "phase", "delay", "aod_az", "aod_el", "aoa_az", "aoa_el"):
        values, width = matrix(key), columns[0].shape[1] if columns else None
        if values.ndim != 2 or len(values) != len(receivers_m):
            raise ThzgymError(
                f"{key} has shape {values.shape}; expected a row of paths for each of "
                f"{len(receivers_m)} receivers, with one antenna at each end"
            )
        require_size(len(route), values.shape[1])
        columns.append(numbers(key, values[route], None, width))
    power_db, phase_deg, delay_s, *angles = columns
    phase = np.radians(phase_deg)
    if _phase_has_delay(source, tracer):
        phase += math.tau * carrier_hz * delay_s
    sender_m = numbers("tx_pos", matrix("tx_pos"), 1, 3)
    directions = direction_from_angles(*angles[:2]), direction_from_angles(*angles[2:])
    return Snapshots(
        position_m=np.stack(np.broadcast_arrays(sender_m, receivers_m[route]), axis=1),
        gain=np.where(np.isnan(power_db), 0, 10 ** (power_db / 20) * np.exp(1j * phase)),
        delay_s=delay_s,
        direction=np.stack(directions, axis=2),
        carrier_ghz=carrier_hz / 1e9,
    )


def _read_matrix(source: Source, folder: Path, stem: str, key: str) -> NDArray[Any]:
    files = [folder / f"{stem}{suffix}" for suffix in (".npz", ".npy", ".mat")]
    path = next((file for file in files if file.exists()), files[0])
    with errors_prefixed(path.name):
        source.note(path)
        with decoding(f"an array of {key}"):
            if path.suffix == ".npz":
                return read_arrays(path, MAX_BYTES)[key]
            if path.suffix == ".npy":
                return np.asarray(parse_array(path.read_bytes()))
            for _, shape, kind in scipy.io.whosmat(str(path)):
                if kind not in ("single", "double") or 8 * math.prod(shape) > MAX_BYTES:
                    raise ThzgymError(f"expected at most {MAX_BYTES // 2**20} MiB of numbers")
            return np.asarray(scipy.io.loadmat(str(path), variable_names=[key])[key])


def _route(source: Source, receivers_m: Floats, is_dynamic: bool) -> list[int]:
    chosen, count = list(source.settings.receivers), len(receivers_m)
    if chosen and max(chosen) >= count:
        raise ThzgymError(f"paths.receivers has {max(chosen)}, but they run from 0 to {count - 1}")
    if is_dynamic and len(chosen or receivers_m) != 1:
        raise ThzgymError(f"it has {count} receivers; set paths.receivers to Bob's, such as [0]")
    if not chosen and count > MAX_SNAPSHOTS:
        raise ThzgymError(
            f"it has {count:,} receivers, and a route at most {MAX_SNAPSHOTS:,}; set "
            "paths.receivers to the numbers of those that Bob passes, in order"
        )
    if not chosen and not _is_route(receivers_m):
        raise ThzgymError(
            f"its {count:,} receivers are a grid or a scatter, not a route; set paths.receivers "
            "to the numbers of those that Bob passes, in order"
        )
    return chosen or list(range(count))


def _is_route(points_m: Floats) -> bool:
    """Whether points follow each other without jumps, and do not fill an area as a grid does."""
    if not np.isfinite(points_m).all():
        raise ThzgymError("rx_pos holds a value that is not finite")
    steps_m = np.linalg.norm(np.diff(points_m, axis=0), axis=1)
    if len(points_m) < 4 or not steps_m.any():
        return True
    step_m = np.median(steps_m[steps_m > 0])
    if steps_m.max() > _LONGEST_STEP * step_m:
        return False
    places_m = np.unique(points_m, axis=0)
    # On a route only the points before and after are near; the nearest of all is the point itself.
    third_m = KDTree(places_m).query(places_m, k=[4])[0]
    return bool(np.mean(third_m < 1.5 * step_m) < 0.5)


def _phase_has_delay(source: Source, tracer: str) -> bool:
    known = (value for word, value in _PHASE_HAS_DELAY.items() if word in tracer.lower())
    has_delay = source.settings.phase_has_delay
    if has_delay is None and (has_delay := next(known, None)) is None:
        raise ThzgymError(
            f"it is not known whether the phases of {tracer:.60} include that of each path's "
            "length; set paths.phase_has_delay"
        )
    source.account.used["phases"] = f"from {tracer:.60}, with{'out' * (not has_delay)} the delay's"
    return has_delay
