"""These settings say how to read a ray trace. Those left out are taken from the file."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from thzgym.scenario.recorded import bag_folder
from thzgym.scenario.settings import Count, Real, Settings, Span

MAX_PATHS = 32  # in one slot
MAX_SNAPSHOTS = 100_000
SHIPPED = "thzgym:"  # starts the name of a trace that comes with the package
QD_OUTPUT_NAME = re.compile(r"qdOutput\.json|Tx(\d{1,9})Rx(\d{1,9})\.txt", re.IGNORECASE)
INSITE = (
    "Wireless InSite's output; convert the project's folder with the Python package deepmimo, "
    'by deepmimo.convert("FOLDER"), and give thzgym the scenario folder that it writes'
)


def looks_like_trace(path: Path) -> bool:
    """Say whether a path that is given in place of a scenario holds rays, and not motion."""
    named = path.suffix.lower() in (".npz", ".p2m") or QD_OUTPUT_NAME.fullmatch(path.name)
    return bool(named or path.name == "params.json" or (path.is_dir() and not bag_folder(path)))


class PathSettings(Settings):
    """These settings name a ray trace, with both nodes' places. An episode is a window of it."""

    file: str = Field(
        min_length=1,
        description="A NIST Q-D or DeepMIMO folder, or thzgym's `.npz`; relative to the "
        "scenario's file",
    )
    step_s: Annotated[Real, Field(ge=1e-6, le=3600)] | None = Field(
        None, description="The time from one snapshot to the next. By default from the file"
    )
    link: str | None = Field(
        None, description="Which transmitter and receiver, if the file has several"
    )
    receivers: Annotated[
        tuple[Annotated[Count, Field(ge=0, le=10**9)], ...],
        Field(max_length=MAX_SNAPSHOTS, fail_fast=True),
    ] = Field(
        (),
        description="DeepMIMO's receivers by number, from 0: Bob's route through a static "
        "scenario, or the one that is Bob in a dynamic one",
    )
    carrier: Literal["same", "file", "link"] = Field(
        "same",
        description="If the file's carrier is not `link.carrier_ghz`: `same` refuses it, `file` "
        "plays the file's until you set that key, and `link` rescales the free-space loss to "
        "the link's",
    )
    phase_has_delay: bool | None = Field(
        None,
        description="Whether the phases of Q-D or DeepMIMO include that of the path's length. By "
        "default from the file",
    )
    strongest: Count = Field(
        MAX_PATHS, ge=1, le=MAX_PATHS, description="The paths kept in each snapshot"
    )
    wobble_deg_per_s: Span[Annotated[Real, Field(ge=0, le=100)]] = Field(
        (0.0, 0.0),
        description="The RMS rate of wobble about each axis, drawn for each episode, of a node "
        "that travels and has no attitude in the file",
    )
    start_s: Annotated[Real, Field(ge=0)] | None = Field(
        None,
        description="A fixed start for every episode, within the split that is played. By default "
        "drawn from the seed",
    )
