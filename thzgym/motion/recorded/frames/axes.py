"""The motion itself shows whether the frames that were assumed for it are right.

The recording is read in each usual convention, and each reading is searched for what real motion
seldom does. A convention that draws fewer objections than the assumed one is put to the user.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.frames import mounting, travel
from thzgym.motion.recorded.frames.attitude import Attitudes
from thzgym.motion.recorded.recording import Account, Series
from thzgym.scenario.recorded import WORLD_LETTERS, RecordedMotion, frame_axes

_SAMPLED_ROWS = 2000
_GRAVITY_M_S2 = 9.81
_FLOOR_M, _ARMS_REACH_M = 0.25, 1.5
_HEAD_M = (0.5, 2.5)  # above the floor
_LEAST_STRAY = 1 - np.cos(np.radians(3))
_UPRIGHT = {
    "eun": "y up and left-handed, as in Unity",
    "eus": "y up and right-handed, as in OpenXR and Motive",
    "edn": "y down, as in a camera",
    "enu": "z up",
}
_TURNED_ROUND = "turned round"  # stands for the likely body frame with its nose at the other end
# Each convention's settings and meaning, and the objections that it must remove to be worth a word.
_CONVENTIONS = (
    ({"world_frame": "enu"}, _UPRIGHT["enu"], 0.0),
    ({"attitude_frame": "enu"}, "yaw anticlockwise from east", 1.0),
    ({"attitude_frame": "ned"}, "yaw is a compass heading", 1.0),
    ({"world_frame": "neu", "attitude_frame": "ned"}, "x north, y east, z up", 1.0),
    ({"world_frame": "ned"}, "z down, as in autopilots", 0.0),
    ({"world_frame": "eus"}, _UPRIGHT["eus"], 0.5),
    ({"world_frame": "eun"}, _UPRIGHT["eun"], 0.5),
    ({"world_frame": "eus", "body_frame": _TURNED_ROUND}, "right-handed, yet facing +z", 0.5),
    ({"world_frame": "edn"}, _UPRIGHT["edn"], 0.5),
    ({"world_frame": "uen"}, "x up", 1.5),
    ({"world_frame": "dne"}, "x down", 1.5),
    ({"body_frame": _TURNED_ROUND}, "the nose at the other end", 0.5),
)
# Each objection, with its weight.
_UPRIGHT_PLANE = "the path keeps to an upright plane", 1.0
_UNDERGROUND = "the path runs below the ground", 1.0
_NO_LANDING = "the path does not rise from a floor and return to it", 1.2
_AT_ZERO = "the height stays near zero", 0.4
_TUMBLES = "the body turns about a level axis", 2.0
_FACES_AWAY = "the body does not face where it goes", 2.0
_LEANS_OUT = "the body does not lean the way it accelerates", 2.0
_FALLS_UP = "the accelerometer feels gravity from another side", 2.0
_OF_ATTITUDE = {_TUMBLES, _FACES_AWAY, _LEANS_OUT, _FALLS_UP}
_DECISIVE_WEIGHT, _AS_GOOD = 3, 0.2


class Motion(NamedTuple):
    """This is a recording as it would be read, with a position and an attitude for each stamp."""

    path: Series
    stretches_s: Floats
    attitudes: Attitudes | None
    position_frame: str | None
    frame_is_assumed: bool


def question_frames(
    motion: Motion, settings: RecordedMotion, account: Account
) -> tuple[str, str] | None:
    """Return the frame that a head shows, with a doubt; or else question one that fits badly."""
    rows = np.arange(0, len(motion.path.time_s), len(motion.path.time_s) // _SAMPLED_ROWS + 1)
    attitudes = motion.attitudes and motion.attitudes._replace(xyzw=motion.attitudes.xyzw[rows])
    motion = motion._replace(path=motion.path.select(rows), attitudes=attitudes)
    if frames := _frames_of_a_head(motion):
        frames.sort(key=lambda name: _weight(_objections(motion, settings, {"world_frame": name})))
        options = ", or ".join(f'world_frame to "{name}" ({_UPRIGHT[name]})' for name in frames)
        if len(frames) == len(_UPRIGHT):
            raise MotionError(f"its turns and height do not show which way is up; set {options}")
        return frames[0], f'by its turns and height it was read as "{frames[0]}"; set {options}'
    objections = _objections(motion, settings, {})
    scores = {}
    for changes, meaning, rarity in _alternatives(motion, settings):
        left = _objections(motion, settings, changes)
        scores[f"{_spelled(changes)} ({meaning})"] = _weight(left) + rarity, changes, left
    least = min((score for score, _, _ in scores.values()), default=np.inf)
    limit = min(least + _AS_GOOD, _weight(objections) - 0.01)
    if not (best := {option: found[1:] for option, found in scores.items() if found[0] < limit}):
        return None
    changes, left = next(iter(best.values()))
    reasons = [objection for objection in objections if objection not in left]
    read_as = _frames_of(motion, settings)
    kept = {key: read_as[key] for changed, _ in best.values() for key in list(changed)[:1]}
    message = (
        f"as it is read, {', and '.join(text for text, _ in reasons)}; "
        f"set {', or '.join(best)}; or, if it is right as read, {_spelled(kept)}"
    )
    is_mirrored = "attitude_frame" in changes and _FACES_AWAY in reasons
    is_decisive = _weight(reasons) >= _DECISIVE_WEIGHT and not _OF_ATTITUDE.isdisjoint(reasons)
    if not settings.world_frame and (is_mirrored or is_decisive):
        raise MotionError(message)
    account.doubts.append(message)
    return None


def _frames_of_a_head(motion: Motion) -> list[str]:
    """Return the frames with the other of y and z up if turns and height agree; all if unsure."""
    frame, attitudes = motion.position_frame, motion.attitudes
    if not (attitudes and motion.frame_is_assumed and frame in ("enu", "eus")):
        return []
    up, other = (2, 1) if frame == "enu" else (1, 2)
    in_file_m = motion.path.values @ frame_axes(frame, WORLD_LETTERS)
    low_m, middle_m, high_m = np.percentile(in_file_m, [15, 50, 85], axis=0)
    mean = Rotation.from_quat(attitudes.xyzw).as_matrix().mean(axis=0)
    if attitudes.is_yaw_first:  # a yaw is about whichever axis is vertical
        mean = np.eye(3)
    if abs(mean[other, other]) < 0.7 or (high_m - low_m)[other] > 1 or attitudes.is_compass:
        return []  # a head would stay upright, and keep its height
    strays = (1 - np.linalg.norm(mean, axis=1)) / _LEAST_STRAY  # least about the axis of its turns
    is_raised = _HEAD_M[0] < middle_m[other] < _HEAD_M[1]
    by_turns = np.sign(np.trunc(strays[up] - strays[other]))
    votes = by_turns + is_raised - (not -_HEAD_M[1] < middle_m[up] < _HEAD_M[0])
    stays = (high_m - low_m).max() < _ARMS_REACH_M
    is_plane = _is_upright_plane(motion.path.values)
    if votes == 2 and (stays or is_plane):
        return ["eun", "eus"] if other == 1 else ["enu"]
    in_doubt = (stays and votes >= 0) or (is_plane and votes >= 1) or by_turns + is_raised == 2
    return list(_UPRIGHT) if in_doubt and (is_raised or strays.max() > 1) else []


def _weight(objections: list[tuple[str, float]]) -> float:
    return sum(weight for _, weight in objections)


def _spelled(settings: dict[str, str]) -> str:
    return " and ".join(f'{key} to "{value}"' for key, value in settings.items())


def _frames_of(motion: Motion, settings: RecordedMotion) -> dict[str, str]:
    """Return the frames in which these settings have the file read."""
    world = settings.world_frame if motion.frame_is_assumed else None
    position_frame = world or motion.position_frame
    found = {"world_frame": position_frame or "enu"}
    if motion.attitudes:
        frame = mounting.attitude_frame(motion.attitudes, position_frame, settings, Account())
        body = settings.body_frame or mounting.likely_body(motion.attitudes, frame)
        found |= {"attitude_frame": frame, "body_frame": body}
    return found


def _alternatives(
    motion: Motion, settings: RecordedMotion
) -> Iterator[tuple[dict[str, str], str, float]]:
    """List the conventions that agree with all that is stated, as the settings that each adds."""
    read_as = _frames_of(motion, settings)
    open_keys = {key for key in read_as if getattr(settings, key) is None}
    open_keys -= set() if motion.frame_is_assumed else {"world_frame"}
    seen = []
    for wanted, meaning, rarity in _CONVENTIONS:
        if any(read_as.get(key) != wanted[key] for key in wanted.keys() - open_keys):
            continue
        changes = {key: wanted[key] for key in wanted if key in open_keys}
        plain = {key: value for key, value in changes.items() if value != _TURNED_ROUND}
        try:
            body = _frames_of(motion, settings.model_copy(update=plain)).get("body_frame", "")
        except MotionError:  # Euler angles have no meaning in it
            continue
        if plain != changes:
            changes["body_frame"] = body.translate(str.maketrans("fblr", "bfrl"))
        if changes and changes not in seen:
            seen.append(changes)
            yield changes, meaning, rarity


def _objections(
    motion: Motion, settings: RecordedMotion, changes: dict[str, str]
) -> list[tuple[str, float]]:
    settings = settings.model_copy(update=changes | {"mounting": "level"})
    read_as, path = _frames_of(motion, settings), motion.path
    found = {}
    if motion.frame_is_assumed and motion.position_frame:
        in_file = path.values @ frame_axes(motion.position_frame, WORLD_LETTERS)
        path = Series(path.time_s, in_file @ frame_axes(read_as["world_frame"], WORLD_LETTERS).T)
        found[_UPRIGHT_PLANE] = _is_upright_plane(path.values)
        height_m = float(np.median(path.values[:, 2]))
        found[_UNDERGROUND], found[_AT_ZERO] = height_m < -_FLOOR_M, abs(height_m) <= _FLOOR_M
        found[_NO_LANDING] = not _takes_off_and_lands(path.values)
    if attitudes := motion.attitudes:
        frame = read_as["attitude_frame"]
        array = Rotation.from_quat(mounting.mounted(attitudes, frame, settings, Account()))
        nose, _, top = np.moveaxis(array.as_matrix(), 2, 0)
        course_rad = travel.course_rad(path, motion.stretches_s)
        found[_TUMBLES] = _turns_about_level_axis(array)
        found[_FACES_AWAY] = not travel.follows_course(np.arctan2(*nose.T[1::-1]), course_rad)
        # A hand that sweeps a camera about tilts it too, one way or the other.
        is_vehicle = read_as["body_frame"][2] in "ud" and frame[2] in "ud"
        found[_LEANS_OUT] = not (is_vehicle and _leans_into_acceleration(path, top))
        if attitudes.felt_up is not None and motion.frame_is_assumed:
            found[_FALLS_UP] = bool(attitudes.felt_up @ mounting.up_in_body(attitudes, frame) < 0.7)
    return [objection for objection, holds in found.items() if holds]


def _is_upright_plane(position_m: Floats) -> bool:
    """Return whether the path spreads in two dimensions, of which one is the vertical."""
    spread_m = position_m.std(axis=0)
    thin = int(spread_m.argmin())
    plane_m = np.delete(position_m - position_m.mean(axis=0), thin, axis=1)
    length_m, width_m = np.linalg.svd(plane_m, compute_uv=False) / np.sqrt(len(plane_m))
    return bool(thin != 2 and width_m > max(2 * spread_m[thin], 0.02 * length_m, 0.02))


def _takes_off_and_lands(position_m: Floats) -> bool:
    rise_m = position_m[:, 2] - position_m[:, 2].min()
    # A trip out and back over level ground would look the same from the side, but thin.
    is_solid = np.ptp(position_m, axis=0).min() > 0.1 * rise_m.max()
    lands = rise_m[[0, -1]].max() < 0.03 * rise_m.max()
    return bool(is_solid and lands and np.median(rise_m) > 0.5)


def _turns_about_level_axis(array: Rotation) -> bool:
    """Say whether the shared axis of the turns is level. Averaging shrinks all other axes."""
    directions, kept, _ = np.linalg.svd(array.as_matrix().mean(axis=0))
    has_axis = 1 - kept[1] > max(0.05, 3 * (1 - kept[0]))
    return bool(has_axis and abs(directions[2, 0]) < 0.5)


def _leans_into_acceleration(path: Series, top: Floats) -> bool:
    """Say whether a body tilts by its acceleration over gravity, as fliers and bicycles do."""
    time_s = path.time_s
    step_s = max(0.5, float(np.median(np.diff(time_s))))
    inner = (time_s - step_s >= time_s[0]) & (time_s + step_s <= time_s[-1])
    if inner.sum() < 10 or np.ptp(path.values[:, :2], axis=0).max() < _ARMS_REACH_M:
        return False
    around_s = time_s[inner] + step_s * np.array([[-1], [0], [1]])
    level_m = path.values[:, :2] @ [1, 1j]
    push = [1, -2, 1] @ np.interp(around_s, time_s, level_m) / step_s**2 / _GRAVITY_M_S2
    tilt = top[inner, :2] @ [1, 1j]
    push, tilt = push - push.mean(), tilt - tilt.mean()
    push_rms, tilt_rms, shared = push.std(), tilt.std(), (tilt * push.conj()).real.mean()
    is_alike = push_rms > 0.01 and 0.3 < shared / push_rms**2 < 3
    return bool(is_alike and shared > 0.6 * push_rms * tilt_rms)
