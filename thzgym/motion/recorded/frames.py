"""From the attitude in a file's frames to that of the array in the simulator's."""

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.errors import MotionError
from thzgym.motion.recorded.attitude import Attitudes
from thzgym.motion.recorded.recording import Account
from thzgym.motion.recorded.travel import follows_course
from thzgym.scenario.recorded import BODY_LETTERS, WORLD_LETTERS, RecordedMotion, frame_axes

# By the body axis that points up. Vehicles have x forward; cameras look along z.
_BODY_BY_UP_AXIS = {"+z": "flu", "-z": "frd", "-y": "rdf", "+y": "rub", "+x": "urf", "-x": "dlf"}
_SAMPLED_ROWS = 5000
_UP = np.array([0.0, 0.0, 1.0])


def attitude_frame(
    attitudes: Attitudes, position_frame: str | None, settings: RecordedMotion, account: Account
) -> tuple[str, bool]:
    """The world axes that the attitude refers to, and whether they are only assumed."""
    stated = settings.attitude_frame or (None if attitudes.is_compass else settings.world_frame)
    if stated or attitudes.is_compass:
        frame = stated or "ned"
    elif position_frame:
        frame = position_frame
    else:  # beside latitude and longitude
        frame = "ned" if attitudes.is_euler else "enu"
        if not attitudes.is_euler:
            account.doubts.append(
                "the quaternions were taken to refer to east, north, up; "
                'set attitude_frame to "enu" or "ned"'
            )
    if np.linalg.det(frame_axes(frame, WORLD_LETTERS)) < 0:
        raise MotionError(
            f'world_frame = "{frame}" is left-handed, which no attitude can refer to; '
            "set attitude_frame or ignore_attitude"
        )
    if attitudes.is_euler and frame[2] not in "ud":
        raise MotionError(
            f'yaw turns about z, which is not vertical in "{frame}"; '
            "set attitude_frame or ignore_attitude"
        )
    compass = "; yaw is a compass heading" if attitudes.is_euler and frame == "ned" else ""
    account.used["attitude frame"] = frame + " (assumed)" * (not stated) + compass
    return frame, not stated


def check_against_course(xyzw: Floats, frame: str, course_rad: Floats) -> None:
    """Refuse an assumed frame if the body follows its path only in the other usual one."""
    forward = Rotation.from_quat(xyzw).apply([1.0, 0.0, 0.0])
    yaw = np.arctan2(forward[:, 1], forward[:, 0])
    follows = {
        "enu": follows_course(yaw, course_rad),
        "ned": follows_course(np.pi / 2 - yaw, course_rad),
    }
    if frame in follows and not follows[frame] and any(follows.values()):
        other = "enu" if frame == "ned" else "ned"
        raise MotionError(
            f'the attitude would be read in "{frame}", but only in "{other}" does the body face '
            'where it goes; set attitude_frame to "enu" (yaw anticlockwise from east) or "ned" '
            "(a compass heading)"
        )


def mounted(xyzw: Floats, frame: str, settings: RecordedMotion, account: Account) -> Floats:
    """The array's attitudes, from forward-left-up to east-north-up."""
    body_to_world = Rotation.from_matrix(frame_axes(frame, WORLD_LETTERS)) * Rotation.from_quat(
        xyzw
    )
    up_in_body = body_to_world[:: len(xyzw) // _SAMPLED_ROWS + 1].inv().apply(_UP).mean(axis=0)
    body = settings.body_frame or _likely_body(up_in_body)
    array_to_body = Rotation.from_matrix(frame_axes(body, BODY_LETTERS).T)
    account.used["body frame"] = body + " (from the axis that points up)" * (
        not settings.body_frame
    )
    account.used["mounting"] = "along the body's axes"

    up = array_to_body.inv().apply(up_in_body)
    tilt_deg = np.degrees(np.arctan2(np.hypot(up[0], up[1]), up[2]))
    # An upright vehicle is level when its axes are, and its mean tilt is part of its motion.
    upright_vehicle = body[2] in "ud" and tilt_deg < 45
    if settings.mounting == "level" and upright_vehicle:
        account.used["mounting"] = "level with the vehicle"
    elif settings.mounting == "level" and np.linalg.norm(up) > 0.1:  # else it tumbles
        array_to_body = array_to_body * Rotation.align_vectors([up], [_UP])[0]
        account.used["mounting"] = f"level on average, {tilt_deg:.0f}° off the body's axes"
    return np.asarray((body_to_world * array_to_body).as_quat())


def _likely_body(up: Floats) -> str:
    axis = int(np.abs(up).argmax())
    if axis == 2 and up[2] < 0 and up[1] < -0.5:  # a camera that looks steeply down
        return "rdf"
    return _BODY_BY_UP_AXIS["-+"[int(up[axis] > 0)] + "xyz"[axis]]
