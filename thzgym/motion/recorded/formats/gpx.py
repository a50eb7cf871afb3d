"""A GPX track is streamed into a table, so that a long one needs no tree in memory."""

from xml.parsers import expat

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.table import TEXT, Table, check_row_count
from thzgym.motion.recorded.recording import Account

_HEADERS = {
    "time": "time",
    "lat": "lat (deg)",
    "lon": "lon (deg)",
    "ele": "ele (m)",
    "fix": "fix",
    "sat": "sat",
    "trk": "track number",
    "trkseg": "track segment",
}


class _Points:
    """This collects the track points that the XML parser reports."""

    def __init__(self) -> None:
        self.fields: dict[str, list[str]] = {name: [] for name in _HEADERS}
        self._counts = {"trk": 0, "trkseg": 0}
        self._open: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag.rpartition(":")[2].lower())
        if self._open[-1] in self._counts:
            self._counts[self._open[-1]] += 1
        elif self._open[-1] == "trkpt":
            given = {name.lower(): value for name, value in attributes.items()}
            given |= {name: str(count) for name, count in self._counts.items()}
            for name, cells in self.fields.items():
                cells.append(given.get(name, ""))

    def end(self, tag: str) -> None:
        self._open.pop()

    def text(self, content: str) -> None:
        if self._open[-2:-1] == ["trkpt"] and self._open[-1] in self.fields:
            self.fields[self._open[-1]][-1] += content


def read_gpx(text: str, decimal_mark: str | None, account: Account) -> Table:
    """Return the points of every track and segment."""
    check_row_count(text.count("<trkpt"))
    points = _Points()
    parser = expat.ParserCreate("utf-8")  # the text is decoded, whatever it declares
    parser.buffer_text = True
    parser.StartElementHandler = points.start
    parser.EndElementHandler = points.end
    parser.CharacterDataHandler = points.text
    parser.EntityDeclHandler = _refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise MotionError(f"it is not well-formed XML: {error}") from None
    cells = {
        header: np.strings.strip(np.array(points.fields.pop(name), TEXT))
        for name, header in _HEADERS.items()
    }
    if not (cells["time"] != "").any():
        raise MotionError(
            "it is XML but holds no GPX track points (<trkpt>) with a <time>; "
            "a planned route cannot be played"
        )
    if not (cells["ele (m)"] != "").any():
        account.doubts.append("the track has no heights, so it is flat")
        cells["ele (m)"][:] = "0"
    account.used["format"] = "GPX"
    table = Table.of(cells, "point")
    table.decimal_mark = decimal_mark
    return table


def _refuse_entity(*declaration: object) -> None:
    raise MotionError("it declares XML entities, which GPX does not use")
