"""The attitude in a file's frames is turned into that of the array in the simulator's."""

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.frames.attitude import Attitudes
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import (
    BODY_LETTERS,
    WORLD_LETTERS,
    RecordedMotion,
    frame_axes,
    is_left_handed,
)

# By the body axis that points up. Vehicles have x forward; cameras look along z.
_BODY_BY_UP_AXIS = {"+z": "flu", "-z": "frd", "-y": "rdf", "+y": "rub", "+x": "urf", "-x": "dlf"}
_UNITY_BODY = "ruf"
_SAMPLED_ROWS = 5000
_UP = np.array([0.0, 0.0, 1.0])


def attitude_frame(
    attitudes: Attitudes, position_frame: str | None, settings: RecordedMotion, account: Account
) -> str:
    """Return the world axes that the attitude refers to."""
    stated = settings.attitude_frame or (None if attitudes.is_compass else settings.world_frame)
    if stated or attitudes.is_compass:
        frame = stated or "ned"
    elif position_frame:
        frame = position_frame
    else:  # beside latitude and longitude
        frame = "ned" if attitudes.is_yaw_first else "enu"
        if not attitudes.is_yaw_first:
            account.doubts.append(
                "the attitude was taken to refer to east, north, up; "
                'set attitude_frame to "enu" or "ned"'
            )
    if frame[2] == "u" and is_left_handed(frame) and not settings.attitude_frame:
        aviation = frame[:2] + "d"
        if not attitudes.is_yaw_first:
            raise MotionError(
                f'world_frame = "{frame}" is left-handed; set attitude_frame to "{frame}" if the '
                f'attitude shares these axes, as in Unreal, or to "{aviation}" if its z is down'
            )
        frame = aviation  # pilots and Unreal agree that a positive pitch raises the nose
    if attitudes.is_yaw_first and frame[0] in "ud":
        raise MotionError(
            f'x is vertical in "{frame}"; set euler_axes to the axes that the angles turn about, '
            "or ignore_attitude"
        )
    compass = "; yaw is a compass heading" if attitudes.is_yaw_first and frame == "ned" else ""
    account.used["attitude frame"] = frame + " (assumed)" * (not stated) + compass
    return frame


def up_in_body(attitudes: Attitudes, frame: str) -> Floats:
    """Return the mean of the upward direction, in the file's axes of the body."""
    turns = _turns(attitudes, frame, len(attitudes.xyzw) // _SAMPLED_ROWS + 1)
    return np.asarray(turns.inv().apply(frame_axes(frame, WORLD_LETTERS)[2]).mean(axis=0))


def likely_body(attitudes: Attitudes, frame: str) -> str:
    """Return the usual frame of a body that has this axis up."""
    up = up_in_body(attitudes, frame)
    axis = int(np.abs(up).argmax())
    body = _BODY_BY_UP_AXIS["-+"[int(up[axis] > 0)] + "xyz"[axis]]
    if axis == 2 and up[2] < 0 and up[1] < -0.5:  # a camera that looks steeply down
        body = "rdf"
    return _UNITY_BODY if body == "rub" and is_left_handed(frame) else _as_handed(body, frame)


def mounted(attitudes: Attitudes, frame: str, settings: RecordedMotion, account: Account) -> Floats:
    """Return the array's attitudes, from forward-left-up to east-north-up."""
    body = _as_handed(settings.body_frame or likely_body(attitudes, frame), frame)
    # Left-handed axes are reversed in both the world and the body, which changes no turn.
    sign = -1 if is_left_handed(frame) else 1
    world = Rotation.from_matrix(sign * frame_axes(frame, WORLD_LETTERS))
    array_to_body = Rotation.from_matrix(sign * frame_axes(body, BODY_LETTERS).T)
    account.used["body frame"] = body + " (by the axis that points up)" * (not settings.body_frame)
    account.used["mounting"] = "along the body's axes"

    up = frame_axes(body, BODY_LETTERS) @ up_in_body(attitudes, frame)
    tilt_deg = np.degrees(np.arctan2(np.hypot(up[0], up[1]), up[2]))
    # An upright vehicle is level when its axes are, and its mean tilt is part of its motion.
    upright_vehicle = body[2] in "ud" and tilt_deg < 45
    if settings.mounting == "level" and upright_vehicle:
        account.used["mounting"] = "level with the vehicle"
    elif settings.mounting == "level" and np.linalg.norm(up) > 0.1:  # else it tumbles
        array_to_body = array_to_body * Rotation.align_vectors([up], [_UP])[0]
        account.used["mounting"] = f"level on average, {tilt_deg:.0f}° off the body's axes"
    return np.asarray((world * _turns(attitudes, frame) * array_to_body).as_quat())


def _turns(attitudes: Attitudes, frame: str, stride: int = 1) -> Rotation:
    """Yaw, pitch and roll turn about z, y and x; but about y, x and z where y is vertical."""
    order = [1, 2, 0, 3] if attitudes.is_yaw_first and frame[1] in "ud" else [0, 1, 2, 3]
    return Rotation.from_quat(attitudes.xyzw[::stride, order])


def _as_handed(body: str, frame: str) -> str:
    """Return the body with left and right as the world's handedness has them."""
    if is_left_handed(body, BODY_LETTERS) == is_left_handed(frame):
        return body
    return body.translate(str.maketrans("lr", "rl"))
