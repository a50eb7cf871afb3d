"""The real recordings on the leaderboard are other people's, and are not shipped."""

from typing import NamedTuple


class Recording(NamedTuple):
    name: str
    file: str  # the name under which it is measured
    fitted: bool  # whether the presets' turn rates were fitted to it
    credit: str
    source: str  # the repository and the version
    path: str  # there
    licence: str
    change: str  # what was done to it before it was measured
    sha256: str  # of what was measured


_EVO = "`MichaelGrupp/evo`, in the source archive of release 1.38.1"
_SHIFTED = "Longitudes shifted by a constant"
_UNLICENSED = "None stated"

RECORDINGS = (
    Recording(
        "PX4",
        "px4_3dr_flight1.ulg",
        fitted=True,
        credit="A 3DR hexacopter flight",
        source="`zlite/PX4_flight_review` at `631c9829674cc62cf3b235771d099d71de5fd113`",
        path="data/datalogs/3DRFlight_1.ulg",
        licence="BSD 3-clause, the repository's",
        change=f"{_SHIFTED}; only `vehicle_attitude` and `vehicle_local_position` kept",
        sha256="2e94296bd806a16307c564b27fa532142a0e31dc8011e61adbfcac8f5ab5e459",
    ),
    Recording(
        "DroneDeploy",
        "dronedeploy_phantom4.log",
        fitted=True,
        credit="DroneDeploy",
        source="`dronedeploy/flight-log-parser` at `845b7c849148143f0b48b1b4cba1e7f6c741b4e9`",
        path="testlog/ipad-ios11-phantom4.log",
        licence="MIT, the repository's",
        change=_SHIFTED,
        sha256="97744ad5dfd9b3d107147b923930fe38d3f248af7dfd1315912a9c7f3a607444",
    ),
    Recording(
        "TUM",
        "tum_fr2_desk_groundtruth.txt",
        fitted=True,
        credit="Sturm et al., TUM RGB-D benchmark, sequence freiburg2_desk",
        source=_EVO,
        path="test/data/fr2_desk_groundtruth.txt",
        licence="CC BY 4.0, as others report it; not checked with its makers",
        change="None",
        sha256="0d8e0119a4e9592b886c5ca954472c3270c01814dd2059fbe196d5c24c8f3d17",
    ),
    Recording(
        "Airdata CSV",
        "airdata_uiuc.csv",
        fitted=False,
        credit="iSENS lab, University of Illinois",
        source="`iSensUIUC/dji-flight-log` at `3ad1305994687c4b74684d9bf4a9decc940f2499`",
        path="FlightRecord0922/csvFiles/Sep-22nd-2023-04-45PM-Flight-Airdata.csv",
        licence=_UNLICENSED,
        change=_SHIFTED,
        sha256="8b89d0652fd30e505b389790c3ca278d6e40e1db9fc28f9629bfb9ee986f4481",
    ),
    Recording(
        "Airdata GPX",
        "airdata_mavic2.gpx",
        fitted=False,
        credit="Macdonald Lab, University of Miami",
        source="`UMiami-Macdonald-Lab/Predator-Predator-Commensalism` at "
        "`24433d4942a672dc16bbcc88abf6e65b45af99fe`",
        path="Apr-26th-2025-09-41AM-Flight-Airdata.gpx",
        licence=_UNLICENSED,
        change=f"{_SHIFTED}; only the 1,600 points from 13:53:39.1 to 13:56:34.6 UTC kept",
        sha256="4888b7531ab78bc54ea82a3cebcdb1a67c8bbf3b3caf6d3fa67bd2e98c492e8c",
    ),
    Recording(
        "EuRoC",
        "euroc_V1_02_groundtruth.csv",
        fitted=False,
        credit="Burri et al., ETH Zurich, EuRoC MAV sequence V1_02",
        source=_EVO,
        path="test/data/V102_groundtruth.csv",
        licence="None stated there for the data",
        change="Cut by `sed -n '1p;2002,10802p'`",
        sha256="25391a099548e9a77fcb57f559f0f51722ddf91335cde5462c0c0a3e36763636",
    ),
)
