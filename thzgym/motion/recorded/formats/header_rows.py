"""The rows above a header may say what each column is, and which body it belongs to."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.choosing import choose_source
from thzgym.motion.recorded.columns.headers import Column, find_columns, parse_header
from thzgym.motion.recorded.columns.matching import Candidates, columns_of, names_a_role
from thzgym.motion.recorded.formats.layout import Layout, split_line
from thzgym.scenario.recorded import RecordedMotion

_QUANTITY = re.compile(
    r"(?:(?:global|local|linear|angular) )?(?:pos(?:ition)?|translation|location|rot(?:ation)?"
    r"|orientation|quat(?:ernion)?|attitude|vel(?:ocity)?|acc(?:el|eleration)?)(?:[ (\[].*)?",
    re.IGNORECASE,
)
_MAX_ROWS_ABOVE = 8


def read_headers(layout: Layout, settings: RecordedMotion) -> tuple[list[Column], str | None]:
    """Return the columns, and which body is read. Other bodies' columns lose their names."""
    columns = [parse_header(index, header) for index, header in enumerate(layout.headers)]
    names, owners = _with_rows_above(columns, layout)
    columns = [replace(parse_header(c.index, names[c.index]), header=c.header) for c in columns]
    sizes = Counter(owners[c.index] for c in columns if owners[c.index] and names_a_role(c))
    if len(sizes) < 2:
        return columns, None
    # A rigid body has more columns than its markers.
    likely = [owner for owner, size in sizes.items() if size == max(sizes.values())]
    named = [owners[column.index] for column in named_in(settings, columns) if owners[column.index]]
    owner = choose_source("bodies", list(sizes), named[:1] or likely, settings.source)
    return [c if owners[c.index] in ("", owner) else replace(c, name="") for c in columns], owner


def named_in(settings: RecordedMotion, columns: list[Column]) -> list[Column]:
    """Return the columns that the settings name, as far as this table has them."""
    found = []
    for setting, value in settings:
        if setting.endswith(("_column", "_columns")) and value is not None:
            for key in value if isinstance(value, tuple) else [value]:
                # It may be in the other file of a pair, and is reported when it is read.
                with suppress(MotionError):
                    found += find_columns(columns, [key], setting)
    return found


def _with_rows_above(columns: list[Column], layout: Layout) -> tuple[list[str], list[str]]:
    """Return each column's full name and owner, from as many rows as tell them apart."""
    names, owners = list(layout.headers), [""] * len(columns)
    candidates = Candidates(columns) if layout.title else None
    shared = columns_of([*candidates.time, *candidates.frame_number]) if candidates else []
    own = [column.index for column in columns if column not in shared]
    roles = [index for index in own if names_a_role(columns[index])]
    for line in reversed(layout.title[-_MAX_ROWS_ABOVE:]):
        cells = split_line(line, layout.separator)
        # A name may stand above the first of its columns only.
        above = cells + [""] * len(columns)
        for index in range(1, len(columns)):
            above[index] = above[index] or above[index - 1]
        counts = Counter((names[index], owners[index]) for index in roles)
        tells_apart = len({(names[i], owners[i], above[i]) for i in roles}) > len(counts)
        if not tells_apart or {"id", "parent"} & {cell.casefold() for cell in cells[:2]}:
            continue
        is_quantity = any(_QUANTITY.fullmatch(above[index]) for index in roles)
        mixed_up = {owner for (_, owner), count in counts.items() if count > 1}
        for index in own:
            if is_quantity:
                names[index] = f"{above[index]} {names[index]}"
            elif owners[index] in mixed_up:
                owners[index] = f"{above[index]} {owners[index]}".strip()
    return names, owners
