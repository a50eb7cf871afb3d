"""One flight, under the headers of many exporters."""

import numpy as np
import pytest

from tests.motion.recorded import flight
from tests.motion.recorded.flight import (
    AVIATION_DEG,
    EAST,
    GEODETIC,
    LATITUDE,
    LONGITUDE,
    NED,
    NED_WXYZ,
    NORTH,
    PITCH,
    QW,
    QX,
    QY,
    QZ,
    ROLL,
    STAMPS,
    TIME,
    UP,
    WXYZ,
    XYZ,
    YAW,
    assert_is_the_flight,
    read,
    table,
)
from thzgym.errors import MotionError

MS, US = np.round(TIME * 1e3).astype(int), np.round(TIME * 1e6).astype(int)
NS = 1_700_000_000 * 10**9 + US * 1000
XYZW = (QX, QY, QZ, QW)
FEET = UP / 0.3048
E7 = np.round([LATITUDE * 1e7, LONGITUDE * 1e7])
CENTIDEGREES = np.round(100 * np.array(AVIATION_DEG))
OTHER = np.cos(TIME)
WRAPPED = (YAW + np.pi) % (2 * np.pi) - np.pi

WITH_ATTITUDE = {
    "t,x,y,z,qx,qy,qz,qw": (TIME, *XYZ, *XYZW),
    "QZ,Z,QY,Y,QX,X,QW,TIME": (QZ, UP, QY, NORTH, QX, EAST, QW, TIME),
    "time_s,x_m,y_m,z_m,yaw_deg,pitch_deg,roll_deg": (TIME, *XYZ, *np.degrees([YAW, PITCH, ROLL])),
    "time,x,y,z,roll,pitch,yaw": (TIME, *XYZ, ROLL, PITCH, WRAPPED),
    "time,x,y,z,Yaw,Pitch,Roll": (TIME, *XYZ, *np.degrees([YAW, PITCH, ROLL])),
    "time,x,y,z,psi (rad),theta (rad),phi (rad)": (TIME, *XYZ, YAW, PITCH, ROLL),
    "time,x,y,z,heading,pitch,roll": (TIME, *XYZ, *AVIATION_DEG),
    "time,north,east,down,yaw,pitch,roll": (TIME, *NED, *AVIATION_DEG),
    "time,x_north,y_east,z_down,q0,q1,q2,q3": (TIME, *NED, *NED_WXYZ),
    "time,ned_x,ned_y,ned_z,q_w,q_x,q_y,q_z": (TIME, *NED, *NED_WXYZ),
    "time,posX,posY,posZ,rotX,rotY,rotZ,rotW": (TIME, *XYZ, *XYZW),
    "time,x,y,z,vx,vy,vz,ax,ay,az,wx,wy,wz,qw,qx,qy,qz": (TIME, *XYZ, *[OTHER] * 9, *WXYZ),
    "%time,field.header.seq,field.header.stamp,field.pose.position.x,field.pose.position.y,"
    "field.pose.position.z,field.pose.orientation.x,field.pose.orientation.y,"
    "field.pose.orientation.z,field.pose.orientation.w,field.twist.linear.x,"
    "field.twist.linear.y,field.twist.linear.z": (NS, MS, NS, *XYZ, *XYZW, *[OTHER] * 3),
    "header.stamp.sec,header.stamp.nanosec,position.x,position.y,position.z,orientation.w,"
    "orientation.x,orientation.y,orientation.z": (NS // 10**9, NS % 10**9, *XYZ, *WXYZ),
    "TimeUS,Lat,Lng,Alt,DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw,ErrYaw": (
        US, *GEODETIC, OTHER, AVIATION_DEG[2], OTHER, AVIATION_DEG[1], OTHER, AVIATION_DEG[0], 1,
    ),
    "OSD.flyTime [s],HOME.latitude,HOME.longitude,OSD.latitude,OSD.longitude,OSD.height [ft],"
    "OSD.heightMax [ft],OSD.vpsHeight [ft],OSD.altitude [ft],OSD.xSpeed [MPH],OSD.ySpeed [MPH],"
    "OSD.zSpeed [MPH],OSD.yaw,OSD.pitch,OSD.roll,OSD.yaw [360],GIMBAL.yaw,GIMBAL.pitch": (
        TIME, 44, 7, LATITUDE, LONGITUDE, FEET, 99, OTHER, FEET + 700, *[OTHER] * 3,
        (AVIATION_DEG[0] + 180) % 360 - 180, *AVIATION_DEG[1:], AVIATION_DEG[0], OTHER, OTHER,
    ),
    "latitude,longitude,altitude(feet),ascent(feet),max_altitude(feet),time(millisecond),"
    "datetime(utc),datetime(local),yaw(deg),pitch(deg),roll(deg),home_latitude,home_longitude,"
    "velocityX(mph),velocityY(mph),velocityZ(mph),gimbalYaw,RcYaw": (
        LATITUDE, LONGITUDE, FEET, FEET, 9, MS, STAMPS, STAMPS, *AVIATION_DEG, 44, 7, *[OTHER] * 5,
    ),
    "time,lat,lon,alt,qw,qx,qy,qz": (TIME, *GEODETIC, *WXYZ),
    "TimeUS,VN,VE,VD,PN,PE,PD,Yaw,Pitch,Roll": (US, *[OTHER] * 3, *NED, *AVIATION_DEG),
    "time,x,y,z,head_yaw_mrad,head_pitch,head_roll": (TIME, *XYZ, *1e3 * np.r_[[YAW, PITCH, ROLL]]),
    "time,x,y,z,yaw_Grad,pitch_Grad,roll_Grad": (TIME, *XYZ, *np.degrees([YAW, PITCH, ROLL])),
    "tstamp,posN,posE,posD,Hdg,Pit,Rol": (TIME, *NED, *AVIATION_DEG),
    "time,lat,long,ht,head,ptch,bank": (TIME, *GEODETIC, *AVIATION_DEG),
    "time,lat,lon,alt,yaw,pitch,roll,yaw_raw,heading": (TIME, *GEODETIC, *AVIATION_DEG, OTHER, 5),
    "time,lat,lon,alt,yaw,hdg,pitch,roll": (TIME, *GEODETIC, 0, *AVIATION_DEG),
    "time,lat,lon,alt,yaw_deg,yaw_rad,pitch,roll": (
        TIME, *GEODETIC, AVIATION_DEG[0], np.radians(AVIATION_DEG[0]), *AVIATION_DEG[1:],
    ),
    "time,lat,lon,alt,Yaw,Pitch,Roll": (TIME, *GEODETIC, *CENTIDEGREES),
    "time,lat,lon,alt,yawCdeg,pitch_cd,roll (0.01 deg)": (TIME, *GEODETIC, *CENTIDEGREES),
    "time,lat (degE7),lon (deg*1e7),alt (m x 100),yaw (deg*100),pitch,roll": (
        TIME, *E7, UP * 100, *CENTIDEGREES,
    ),
    "time_boot_ms,lat,lon,alt,relative_alt,yaw_deg,pitch,roll": (
        MS, *E7, np.round(UP * 1e3) + 9000, np.round(UP * 1e3), *AVIATION_DEG,
    ),
    "timestamp,GLOBAL_POSITION_INT.lat,GLOBAL_POSITION_INT.lon,GLOBAL_POSITION_INT.alt,"
    "GLOBAL_POSITION_INT.hdg,GPS_RAW_INT.lat,GPS_RAW_INT.lon,GPS_RAW_INT.alt,VFR_HUD.alt,"
    "ATTITUDE.time_boot_ms,ATTITUDE.yaw,ATTITUDE.pitch,ATTITUDE.roll,ATTITUDE.rollspeed": (
        TIME, *E7, np.round(UP * 1e3), CENTIDEGREES[0], *E7[::-1], 7, OTHER, MS,
        *np.radians(AVIATION_DEG), OTHER,
    ),
}  # fmt: skip
WITHOUT_ATTITUDE = {
    "seconds,X (mm),Y (mm),Z (mm)": (TIME, EAST * 1e3, NORTH * 1e3, UP * 1e3),
    "Time in ms,x_cm,y_cm,z [ft]": (MS, EAST * 100, NORTH * 100, FEET),
    "time [µs],p[0],p[1],p[2]": (US, *XYZ),
    "timestamp,Easting,Northing,Elevation": (NS // 10**6, EAST + 5e5, NORTH + 6.37e6, UP),
    "time,northing,easting,z": (TIME, NORTH + 5e6, EAST + 5e5, UP),
    "time,n,e,u": (TIME, NORTH, EAST, UP),
    "time,x,y,altitude": (TIME, *XYZ),
    "time,lon,lat,z": (TIME, LONGITUDE, LATITUDE, UP),
    "time,lat,lon,elevation,accuracy,bearing,speed,geoidheight": (STAMPS, *GEODETIC, *[OTHER] * 4),
    "time,seconds_elapsed,bearingAccuracy,altitudeAccuracy,altitude,longitude,latitude": (
        NS, TIME, OTHER, OTHER, UP, LONGITUDE, LATITUDE,
    ),
    "UnixTimeMillis,LatitudeDegrees,LongitudeDegrees,AltitudeMeters": (NS // 10**6, *GEODETIC),
    "time,Device Latitude,Device Longitude,Device Altitude": (TIME, *GEODETIC),
    "time,phone_lat,phone_lon,phone_alt,uav_lat,uav_lon,uav_alt": (TIME, 44, 7, OTHER, *GEODETIC),
    "time,target_x,target_y,target_z,x,y,z,x_sp,y_sp,z_sp": (TIME, 1, 2, 3, *XYZ, 1, 2, 3),
    "time_boot_ms,lat,lon,alt_mm": (MS, *np.round([LATITUDE * 1e7, LONGITUDE * 1e7, UP * 1e3])),
    "time,lat [rad],lon [rad],alt (ft AMSL)": (TIME, *np.radians([LATITUDE, LONGITUDE]), FEET),
    "time,lat,lon,alt_ft,alt_m,acc_x,acc_y,acc_z": (TIME, *GEODETIC[:2], FEET, UP, 1, 2, 3),
    "time,lat,lon,alt_ftmsl": (TIME, LATITUDE, LONGITUDE, FEET),
    "time,lat,lon,AltitudeFeetAGL": (TIME, LATITUDE, LONGITUDE, FEET),
    "time,lat,lon,gpsAltFt_filtered": (TIME, LATITUDE, LONGITUDE, FEET),
    "time,lat,lon,altMSLft": (TIME, LATITUDE, LONGITUDE, FEET),
    "time,lat,lon,heightCm": (TIME, LATITUDE, LONGITUDE, UP * 100),
    "time,lat,lon,alt_km_msl": (TIME, LATITUDE, LONGITUDE, UP / 1000),
    "time,lat_e7,lon_e7,alt_m_x100": (TIME, *E7, UP * 100),
    "time,lat,lon,Alt(m),Rud,Ele,Thr,Ail": (TIME, *GEODETIC, *[OTHER] * 4),
    "#s, degrees, degrees, ft msl\nTime, Latitude, Longitude, AltMSL": (
        TIME, LATITUDE, LONGITUDE, FEET,
    ),
    "TimeUS,Lat,Lng,Alt,U": (US, *GEODETIC, 1),
    "time,xNorth,yEast,zDown": (TIME, *NED),
    "time,lat,lon,alt_dm": (TIME, LATITUDE, LONGITUDE, UP * 10),
    "Units in metres\ntime,head_pos_x,head_pos_y,head_pos_z": (TIME, *XYZ),
    "time,lat,lon,GAlt(m)": (TIME, *GEODETIC),
    "time,posXmm,posYmm,posZmm": (TIME, *(1e3 * axis for axis in XYZ)),
    "Units: cm\ntime,x,y,z": (TIME, *(100 * axis for axis in XYZ)),
    "time,lat,lon,alt,baro_alt": (TIME, *GEODETIC, np.where(TIME < 0.5, "7", "")),
    "time,lat,lon,alt,gps_alt": (TIME, *GEODETIC, 0),
    "time,lat,lon,altitude,altitudeRaw": (TIME, *GEODETIC, OTHER),
    "time,lat,lon,alt_m,height": (TIME, *GEODETIC, FEET),
    "time,raw_x,raw_y,raw_z,x,y,z": (TIME, *NED, *XYZ),
    "time,lat,lon,alt,gps_lat,gps_lon": (TIME, *GEODETIC, LATITUDE, LONGITUDE),
    "time,x,y,z,lat,lon,alt": (TIME, *XYZ, *[np.where(TIME == 0, "45", "")] * 3),
    "time,speed,course,GPS": (TIME, 1, 2, ['"{}, {}, {}"'.format(*p) for p in np.c_[GEODETIC]]),
    "time,speed,position": (TIME, 1, [f"[{x} {y} {z}]" for x, y, z in zip(*XYZ, strict=True)]),
    "time,lat,lon,altFt": (TIME, LATITUDE, LONGITUDE, FEET),
    "Date,Time,x,y,z": (np.full(101, "14.03.2024"), [s[11:-1] for s in STAMPS], *XYZ),
    "datetime,x,y,z": (45365.4 + TIME / 86400, *XYZ),
    "time,datetime,x,y,z": (MS, [s[:19] for s in STAMPS], *XYZ),
    "time,x,y,z,qw,qx,qy,qz": (TIME, *XYZ, "", "", "", ""),
}  # fmt: skip


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize("header", [*WITH_ATTITUDE, *WITHOUT_ATTITUDE], ids=lambda h: h[:40])
def test_an_export_reads_without_settings(tmp_path, header, case):
    columns = (WITH_ATTITUDE | WITHOUT_ATTITUDE)[header]
    assert_is_the_flight(read(tmp_path, table(case(header), *columns)), header in WITH_ATTITUDE)


def test_earth_centred_coordinates(tmp_path):
    lat, lon = np.radians([LATITUDE, LONGITUDE])
    eccentricity2 = 6.69437999014e-3
    normal = 6378137 / np.sqrt(1 - eccentricity2 * np.sin(lat) ** 2)
    x, y = (normal + UP) * np.cos(lat) * [np.cos(lon), np.sin(lon)]
    z = (normal * (1 - eccentricity2) + UP) * np.sin(lat)
    assert_is_the_flight(read(tmp_path, table("time,x,y,z", TIME, x, y, z)), attitude=False)


# Header, columns, what the error must name, and the settings that resolve it.
AMBIGUOUS = [
    ("", (TIME, *XYZ), ["no header", "1 = 0.0"], {"time_column": 1, "position_columns": (2, 3, 4)}),
    (
        "Zeit,Breite,Länge,Höhe",
        (TIME, *GEODETIC),
        ["Länge"],
        {"geodetic_columns": ("breite", "LÄNGE", 4)},
    ),
    ("when,x,y,z", (TIME, *XYZ), ['"when"'], {"time_column": "when"}),
    ("time,x,y,z", (MS, *XYZ), ['"s"', '"ms"'], {"time_unit": "ms"}),
    ("timestamp,x,y,z", (US + 1_700_000_000, *XYZ), ['"ms"', '"us"'], {"time_unit": "us"}),
    ("time (ticks),x,y,z", (MS, *XYZ), ["ticks"], {"time_unit": "ms"}),
    ("time_s,gps_time_s,x,y,z", (TIME, 2 * TIME, *XYZ), ["gps_time_s"], {"time_column": "time_s"}),
    (
        "time,x,y,z,x2,y2,z2",
        (TIME, *XYZ, *NED),
        ['"x"', '"x2"'],
        {"position_columns": ("x", "y", "z")},
    ),
    (
        "time,x,y,z,x,y,z",
        (TIME, *NED, *XYZ),
        ["column 2", "column 5"],
        {"position_columns": (5, 6, 7)},
    ),
    (
        "time,x,y,z,lat,lon,alt",
        (TIME, *NED, *GEODETIC),
        ['"x"', '"lat"'],
        {"geodetic_columns": ("lat", "lon", "alt")},
    ),
    (
        "time,gps_lat,gps_lon,ekf_lat,ekf_lon,alt",
        (TIME, 44, 7, *GEODETIC),
        ["gps_lat", "ekf_lat"],
        {"geodetic_columns": (4, 5, 6)},
    ),
    (
        "time,lat,lon,gps_alt,baro_alt",
        (TIME, *GEODETIC, OTHER),
        ["gps_alt", "baro_alt"],
        {"geodetic_columns": (2, 3, 4)},
    ),
    (
        "time,lat,lon,alt,elev_m",
        (TIME, *GEODETIC, 400),
        ["elev_m"],
        {"geodetic_columns": (2, 3, 4)},
    ),
    ("time,lat,lon,level", (TIME, *GEODETIC), ["no height"], {"geodetic_columns": (2, 3, 4)}),
    ("time,foo_x,foo_y,foo_z", (TIME, *XYZ), ["foo_x"], {"position_columns": (2, 3, 4)}),
    ("time,x,y,z", (TIME, EAST * 1e3, NORTH * 1e3, UP * 1e3), ["m/s"], {"length_unit": "mm"}),
    (
        "time,lat,lon,alt",
        (TIME, *np.round([LATITUDE * 1e7, LONGITUDE * 1e7, UP * 1e3])),
        ["10⁷"],
        {"length_unit": "mm"},
    ),
    ("time,x,y,z,yaw", (TIME, *XYZ, OTHER), ['"yaw"', '"rad"'], {"angle_unit": "rad"}),
    ("time,x,y,z,pitch,roll", (TIME, *XYZ, 1, 2), ['"pitch"'], {"ignore_attitude": True}),
    (
        "time,x,y,z,q1,q2,q3,q4",
        (TIME, *XYZ, *XYZW),
        ['"q1"'],
        {"quaternion_wxyz_columns": (8, 5, 6, 7)},
    ),
    ("time,x,y,z,rx,ry,rz", (TIME, *XYZ, 1, 2, 3), ['"rx"'], {"ignore_attitude": True}),
    ("time,x,y,z,qw,qx,qy,qz", (TIME, *XYZ, 1, 2, 3, 4), ["not unit"], {"ignore_attitude": True}),
    (
        "time,x,y,z,yaw1_deg,yaw2_deg",
        (TIME, *XYZ, 1, 2),
        ["yaw1", "yaw2"],
        {"euler_columns": ("yaw2",)},
    ),
    (
        "time,geometry,alt",
        (TIME, [f"POINT ({b} {a})" for a, b in zip(LATITUDE, LONGITUDE, strict=True)], UP),
        ['"geometry 1"'],
        {"geodetic_columns": ("geometry 2", "geometry 1", "alt")},
    ),
    ("time,lat,lon,alt_x100", (TIME, LATITUDE, LONGITUDE, UP * 100), [], {"length_unit": "cm"}),
    ("time,x,y,z,yaw", (TIME, *XYZ, 900 + MS // 10), ['"ddeg"'], {"angle_unit": "ddeg"}),
    # These follow their course, but only under the other convention.
    (
        "time,x,y,z,yaw_deg",
        (TIME, *XYZ, 90 - np.degrees(TIME / 5)),
        ['"ned"'],
        {"attitude_frame": "ned"},
    ),
    ("time,lat,lon,alt,yaw_rad", (TIME, *GEODETIC, TIME / 5), ['"enu"'], {"attitude_frame": "enu"}),
    ("time,x,y,z,yaw", (TIME, *XYZ, TIME / 5 + 2 * np.pi), ["radians"], {"angle_unit": "rad"}),
]


@pytest.mark.parametrize(("header", "columns", "named", "settings"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_candidates_and_the_setting(
    tmp_path, header, columns, named, settings
):
    text = table(header, *columns)
    with pytest.raises(MotionError) as refusal:
        read(tmp_path, text)
    for word in [*named, *settings]:
        assert word in str(refusal.value)
    clock = {"time_column": "zeit"} if "Zeit" in header else {}
    recording = read(tmp_path, text, **settings, **clock)
    assert recording.duration_s == pytest.approx(10)
    np.testing.assert_allclose(recording.extent_m, np.ptp(flight.POSITION, axis=0), atol=0.02)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (("x", "y", "w"), 'names "w", but the columns are "time"'),
        (("x", "y", 2), "twice"),
        (("x", "y", 9), 'names "9"'),
    ],
)
def test_a_setting_that_names_no_column_is_refused(tmp_path, columns, message):
    with pytest.raises(MotionError, match=message):
        read(tmp_path, flight.POSES, position_columns=columns)


def test_two_columns_give_a_flat_path(tmp_path):
    recording = read(tmp_path, flight.POSES, position_columns=("x", "y"))
    np.testing.assert_allclose(recording.extent_m, [np.ptp(EAST), np.ptp(NORTH), 0])


def test_whole_seconds_are_told_from_milliseconds_by_the_speed(tmp_path):
    assert (
        read(tmp_path, table("time,x,y,z", np.arange(101), *(5 * c for c in XYZ))).duration_s == 100
    )


@pytest.mark.parametrize(
    ("header", "columns", "setting"),
    [
        ("time,x,y,z", NED, "world_frame"),
        ("time,x,y,z,azimuth", (*XYZ, OTHER), "euler_columns"),
        ("time,lat,lon,alt,Yaw", (*GEODETIC, 0), "ignore_attitude"),
        ("time,x,y,z,w", (*XYZ, OTHER), "quaternion_wxyz_columns"),
        ("time,x,y,z,qr,qi,qj,qk", (*XYZ, *WXYZ), "quaternion_wxyz_columns"),
        ("time,x,y,z,mag_heading", (*XYZ, OTHER), "euler_columns"),
        ("time,x,y,z,yaw_rad,tilt", (*XYZ, YAW, PITCH), "euler_columns"),
        ("time,x,y,z,yaw_rad,nick,roll", (*XYZ, YAW, PITCH, ROLL), "euler_columns"),
        ("time,x,y,z", (LONGITUDE, LATITUDE, UP), "geodetic_columns"),
        ("time,lat,lon,alt,qw,qx,qy,qz", (*GEODETIC, *WXYZ), "attitude_frame"),
    ],
)
def test_a_doubtful_guess_is_not_silent(tmp_path, header, columns, setting):
    (doubt,) = read(tmp_path, table(header, TIME, *columns)).account.doubts
    assert setting in doubt
