"""These words in a column's name tell its role. Names are in lower case, joined by "_"."""

import re


def _words(anywhere: str, whole: str) -> re.Pattern[str]:
    """Match long words anywhere in a name, as in "homelat", and short ones only alone."""
    return re.compile(rf"{anywhere}|(?<![a-z])(?:{whole})(?![a-z])")


def _direction(word: str) -> re.Pattern[str]:
    """Match a direction's word, or its first letter: alone, or as in "PN" and "posE"."""
    return _words(rf"(?:(?<=^p)|(?<=_p)|(?<=pos)){word[0]}(?![a-z])|{word}", word[0])


# Time. These match a whole name without its "_".
_TIME_QUALIFIER = (
    "(?:unix|posix|epoch|utc|gmt|gps|gnss|local|system|sys|ros|sim|flight|fly|log|osd|custom|boot"
    "|field|header|rel|relative|abs|absolute|since|start|from|iso|8601|update|sample|of|week|day"
    "|timestep|hhmmss|hms)"
)
TIME = re.compile(
    f"{_TIME_QUALIFIER}*(?:(?:date|elapsed)?time(?:stamp|elapsed)?s?|t?stamp|elapsed|date|clock"
    f"|utc|epoch|t|ts|tv|tow|hhmmss){_TIME_QUALIFIER}*"
)
LESSER_TIME = re.compile(
    r".*(?:ticks?|itow|time(?:stamp|code|boot)?|stamp)"
)  # if there is no other
FRAME_NUMBER = re.compile(r"(?:frames?|frm|sample)(?:id|no|nr|num|number|index|idx|count|cnt)?")

# Position.
POSITION = _words(
    "pos|trans|loc|coord|aircraft|drone|vehicle|robot|body|truth|ecef|world|p_?\\*$",
    "p|t|uav|gt|est|enu|ned|utm|gps|map|odom",
)
LATITUDE, LONGITUDE = "lat(?:itude)?", "longitude|long?|lng"
EAST, NORTH = _direction("east(?:ing)?"), _direction("north(?:ing)?")
UP, DOWN = _direction("up"), _direction("down|depth")
HEIGHT = _words(
    "altitude|height|elevation|(?<=gps)alt|(?<=rel)alt|(?<=baro)alt|alt(?=m$|msl)",
    "alt|ele|elev|hgt|h|z|up|h?a?msl",
)
LESSER_HEIGHT = _words("^alt|g?alt$", "u|ht|elv|hae|asl|agl")  # if there is no other
# One cell with several numbers.
PACKED = _words("pos|loc|coord|geom|trans|orient|quat|rot|lat_?lo?ng?", "gps|gnss|xyz|q|p")
PACKED_GEODETIC = re.compile(r"(?:gps|gnss)(?:_?(?:pos|coord)\w*)?|lat(?:itude)?_?(?:lon|lng)\w*")
PACKED_XYZ = re.compile("pos|position|translation|xyz")

# Attitude.
ROTATION = _words("rot|orient|quat|euler|angle|attitude|rvec", "q|ang|att")
YAW, HEADING = _words("yaw", "psi|yw"), _words("heading|compass|^head$", "hdg|hdi?ng")
PITCH, ROLL = _words("pitch", "theta|ptch|pit|pch"), _words("roll", "phi|rol|rll|bank$|bank_angle")
LIKE_ATTITUDE = _words(
    r"azimuth|orient|quat|rotation|attitude|eul|yaw|pitch|roll|heading|tilt|inclin|rvec|gamma"
    r"|(?:rot|ori|ang|angles?|forward|fwd)_?[wxyz\d]$|rot$|^(?:w|ry|rz)$",
    "q[a-z]|rot|angle|att|ori|hdg|azi?m|ptch|bank|pan|[rm]_?(?:00|11)",
)
ACCELEROMETER = re.compile(r"(?:imu_?)?(?:a|acc|accel|acceleration|accelerometer)_?\*|\*_?acc")

# What a row says of its position. These match a whole name.
VALID = re.compile(r"(?:.*_)?(?:is_?)?(?:(?:xy|z|pos|position|pose)_?valid|tracked)|(?:is_?)?valid")
FIX = re.compile(
    r".*(?:fix(?:_?(?:type|status|quality|mode|ok|valid))?|(?:gps|gnss)\d?_?(?:status|quality|qual"
    r"|valid))|(?:.*_)?status_status|status|quality"
)
SATELLITES = re.compile(
    r"(?:.*_|gps\d?|gnss)?(?:n|num|nr|no|number_?of)?_?(?:sats?|svs?|satt?ell?ites?)"
    r"(?:_?(?:count|cnt|num|used|visible|in_use|in_view))?"
)
OF_RECEIVER = re.compile(r"[hvp]dop|time[um]s")  # the last is ArduPilot's
SOURCE = re.compile(
    r"i|c|id|name|(?:.*_)?child_frame_id|(?:track|body|gps|gnss|agent|object|comp)_?(?:id|name|no"
    r"|number|index|fid)|(?:instance|core|receiver|provider|source|sysid|device|sensor|tag|vehicle"
    r"|drone|uav|robot|user|viewer|participant|subject|player|eye|view|tracker|trial|session)_?"
    r"(?:id|name|no|number|index|fid)?"
)
SEGMENT = re.compile(r"(?:trk|track_?)seg(?:ment)?(?:_?(?:id|no|number|index))?")
RESET = re.compile(r"(?:(?:xy|z|lat_lon|alt|quat|heading)_)?reset_count(?:er)?")

# What is not the subject's motion.
DERIVED = _words(
    "vel|speed|rate|acc|gyr|omega|angular|linear|twist|bias|delta|deriv|sigma|std|cov|variance|err"
    "|uncert|force|torque|thrust|gravity|wind|reset|valid|offset|stick|scale|limit|mode|updated"
    "|pixel|jerk|noise|quality|precision|status|pressure_?pa|steer|attack|selected",
    "sd|var|dot|max|min|rms|dop|flag",
)
PERHAPS_DERIVED = _words("magnet(?!ic)", "v|a|w|b|m|f|g|d|dd|mag|imu_?[agm]")
OTHER_OBJECT = _words(
    "home|origin|target|setpoint|desired|command|waypoint|goal|no_?fly|gimbal|remote|controller"
    "|pilot(?<!autopilot)|operator|station",
    "ref|rc|sp|des|cmd|wp|poi|gcs|app|nav",
)
# These serve only where nothing better does.
BYSTANDER = _words("device|tablet|phone|camera", "cam")
OVER_GROUND = _words("ground|terrain|sonar|sonic|lidar|radar|vps|geoid|density", "agl")
RAW = re.compile("raw|unfilt|uncorr")

ANY_ROLE = re.compile(
    f"{LATITUDE}|{LONGITUDE}|{HEIGHT.pattern}|time|east|north|yaw|pitch|roll|heading|^frame$"
    "|^[tpqr]?[txyzw]$|_[xyzw]$|(?:pos|rot|ion)[xyzw]$|[pqr][xzw]$"
)
