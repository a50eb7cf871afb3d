"""A GPX track is streamed into a table, so that a long one needs no tree in memory."""

from dataclasses import replace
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


def read_gpx(text: str, decimal_mark: str | None, account: Account) -> Table:
    """Return the points of every track and segment."""
    check_row_count(text.count("<trkpt"))
    if "<!ENTITY" in text:
        raise MotionError("it declares XML entities, which GPX does not use")
    fields: dict[str, list[str]] = {name: [] for name in _HEADERS}
    counts, tags = {"trk": 0, "trkseg": 0}, []

    def start(tag: str, attributes: dict[str, str]) -> None:
        tags.append(tag.rpartition(":")[2].lower())
        if tags[-1] in counts:
            counts[tags[-1]] += 1
        elif tags[-1] == "trkpt":
            given = {name.lower(): value for name, value in attributes.items()} | counts
            for name, cells in fields.items():
                cells.append(str(given.get(name, "")))

    def content(part: str) -> None:
        if tags[-2:-1] == ["trkpt"] and tags[-1] in fields:
            fields[tags[-1]][-1] += part

    parser = expat.ParserCreate("utf-8")  # the text is decoded, whatever it declares
    parser.buffer_text, parser.CharacterDataHandler = True, content
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: tags.pop()
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise MotionError(f"it is not well-formed XML: {error}") from None
    cells = {
        _HEADERS[name]: np.strings.strip(np.array(fields.pop(name), TEXT)) for name in _HEADERS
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
    return replace(Table.of(cells, "point"), decimal_mark=decimal_mark)
