"""Where several columns could fill one role, the unlikely ones are set aside."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns import names
from thzgym.motion.recorded.columns.headers import listed
from thzgym.motion.recorded.columns.matching import Group
from thzgym.motion.recorded.columns.table import Table
from thzgym.motion.recorded.recording import Account, Mask

NEARLY_EMPTY = 0.2  # of the rows that the fullest candidate fills
_MAX_OPTIONS = 8


def filled(table: Table, groups: Iterable[Group]) -> list[Group]:
    """Return the groups whose every column holds numbers."""
    return [group for group in groups if all(map(table.has_numbers, group.columns))]


def foremost(table: Table, groups: Iterable[Group], rows: Mask | None = None) -> list[Group]:
    """Drop a bystander's groups, nearly empty ones and raw ones, as long as others are left.

    Only the given `rows` count, and zeros count as empty.
    """
    groups = _without(_without(filled(table, groups), names.BYSTANDER), names.OVER_GROUND)
    if len(groups) > 1:
        values = [table.stack(group.columns)[... if rows is None else rows] for group in groups]
        counts = [(np.abs(cells).sum(axis=1) > 0).sum() for cells in values]
        least = NEARLY_EMPTY * max(counts)
        groups = [group for group, count in zip(groups, counts, strict=True) if count >= least]
    return _without(groups, names.RAW)


def beside(position: Group, groups: list[Group]) -> list[Group]:
    """Return the groups named like the position, as "gps2_alt" is like "gps2_lat"; or else all."""
    owner = position.key.replace("*", "").strip("_")
    return [group for group in groups if owner in group.key] or groups


def ambiguity(role: str, groups: Sequence[Group], setting: str) -> MotionError:
    """Return the error for a role that several groups could fill."""
    options = " or ".join(f"[{listed(group.columns)}]" for group in groups[:_MAX_OPTIONS])
    return MotionError(f"the {role} could be {options}; set {setting}")


def choose_source(
    kind: str, sources: Sequence[str], likely: Sequence[str], wanted: str | None
) -> str:
    """Return the source that the setting `source` names, or else the only likely one."""
    found = likely
    if wanted is not None:
        found = [name for name in sources if name == wanted] or [
            name for name in sources if name.casefold().strip("/") == wanted.casefold().strip("/")
        ]
    if len(found) != 1:
        problem = f"it holds several {kind}" if wanted is None else f'it holds no "{wanted}"'
        raise MotionError(f"{problem}; set source to {quoted(found or sources)}")
    return found[0]


def first_source(
    kind: str, sizes: Mapping[str, float], wanted: str | None, account: Account
) -> str:
    """Return the wanted source; or else, with a doubt, the first that has a fair share of rows."""
    fair = max(sizes.values(), default=0) / 2
    full = [name for name, size in sizes.items() if size >= fair]
    name = choose_source(kind, list(sizes), full[:1], wanted)
    if wanted is None and len(sizes) > 1:
        options = quoted([name, *(other for other in sizes if other != name)])
        account.doubts.append(f'of {len(sizes)} {kind}, "{name}" was read; set source to {options}')
    account.used |= {"source": f'"{name}", of the {kind}'} if len(sizes) > 1 else {}
    return name


def quoted(options: Sequence[str]) -> str:
    """Return the values that a setting could take, for a message."""
    more = len(options) - _MAX_OPTIONS
    shown = " or ".join(f'"{option[:80]}"' for option in options[:_MAX_OPTIONS])
    return shown + f" or one of {more} more" * (more > 0)


def _without(groups: list[Group], lesser: re.Pattern[str]) -> list[Group]:
    return [group for group in groups if not lesser.search(group.key)] or groups
