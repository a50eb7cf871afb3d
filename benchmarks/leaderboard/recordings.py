"""The real recordings on the leaderboard. They are other people's, and are not shipped."""

from typing import NamedTuple


class Recording(NamedTuple):
    name: str
    file: str
    fitted: bool  # whether the presets' turn rates were fitted to it
    credit: str
    repository: str  # on GitHub


RECORDINGS = (
    Recording(
        "PX4", "px4_3dr_flight1.ulg", True, "A 3DR hexacopter flight", "zlite/PX4_flight_review"
    ),
    Recording(
        "DroneDeploy",
        "dronedeploy_phantom4.log",
        True,
        "DroneDeploy",
        "dronedeploy/flight-log-parser",
    ),
    Recording(
        "TUM",
        "tum_fr2_desk_groundtruth.txt",
        True,
        "Sturm et al., TUM RGB-D benchmark",
        "MichaelGrupp/evo",
    ),
    Recording(
        "Airdata CSV",
        "airdata_uiuc.csv",
        False,
        "iSENS lab, University of Illinois",
        "iSensUIUC/dji-flight-log",
    ),
    Recording(
        "Airdata GPX",
        "airdata_mavic2.gpx",
        False,
        "Macdonald Lab, University of Miami",
        "UMiami-Macdonald-Lab/Predator-Predator-Commensalism",
    ),
    Recording(
        "EuRoC",
        "euroc_V1_02_groundtruth.csv",
        False,
        "Burri et al., ETH Zurich",
        "MichaelGrupp/evo",
    ),
)
