"""Q-D's output holds the rays of every link, as JSON or as text."""

import re
from collections.abc import Callable
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats
from thzgym.channel.traced.qd import files
from thzgym.channel.traced.snapshots import numbers, require_size
from thzgym.channel.traced.source import Source
from thzgym.errors import ThzgymError
from thzgym.files import decoding, errors_prefixed
from thzgym.scenario.traced import MAX_SNAPSHOTS, QD_OUTPUT_NAME

_FIELDS = ("delay", "gain", "phase", "aodel", "aodaz", "aoael", "aoaaz")  # in the text's order too


class End(NamedTuple):
    """An end of a link is one array of a node."""

    node: int
    array: int = 0

    def __str__(self) -> str:
        return f"{self.node}.{self.array}" if self.array else str(self.node)


Link = tuple[End, End]


def read_json(source: Source, path: Path) -> tuple[Link, list[Floats]]:
    """Return the link, and a table (field, path) for each snapshot."""
    _require_few_lists(source.text(path))
    objects = files.objects(source, path)
    with errors_prefixed(path.name), decoding("Q-D's output"):
        links = {
            (End(int(o["tx"]), int(o["paatx"])), End(int(o["rx"]), int(o["paarx"]))): o
            for o in objects
        }
    link = _choose(source, list(links))
    with errors_prefixed(path.name), decoding("Q-D's output"):
        delays = links[link]["delay"]
        require_size(len(delays), max((len(d) for d in delays if isinstance(d, list)), default=1))
        # MATLAB writes a list of one as a number.
        rows = [
            np.array([np.atleast_1d(np.array(field, float)) for field in snapshot])
            for snapshot in zip(*(links[link][name] for name in _FIELDS), strict=True)
        ]
        return link, [numbers("a snapshot", row, 7, None) for row in rows]


def read_text(
    source: Source, paths: list[Path], count_arrays: Callable[[int], int], divisions: float | None
) -> tuple[Link, list[Floats]]:
    """Return the same from text, which has a block for each pair of arrays in each snapshot."""
    named = ((QD_OUTPUT_NAME.fullmatch(path.name), path) for path in paths)
    by_nodes = {(int(name[1]), int(name[2])): path for name, path in named if name}
    arrays = {node: range(count_arrays(node)) for node in set().union(*by_nodes)}
    links = [
        (End(alice, sender), End(bob, receiver))
        for alice, bob in by_nodes
        for sender, receiver in product(arrays[alice], arrays[bob])
    ]
    link = alice, bob = _choose(source, links)
    path, pairs = by_nodes[alice.node, bob.node], len(arrays[alice.node]) * len(arrays[bob.node])
    lines, widest = files.lines(source.text(path)), 0
    blocks: list[Floats] = []
    for number, line in lines:
        with errors_prefixed(f"{path.name}, from line {number}"), decoding("Q-D's output"):
            count = int(*files.floats(line, 1))
            require_size(len(blocks) // pairs + 1, widest := max(widest, count))
            table = [files.floats(text, count) for _, text in islice(lines, 7 * bool(count))]
            name = f"the snapshot of {count} paths"
            blocks.append(numbers(name, table or np.zeros((7, 0)), 7, count))
    if divisions is None or len(blocks) != pairs * divisions:
        blocks = _with_empty_snapshots(blocks, pairs)
    if len(blocks) % pairs:
        raise ThzgymError(f"{path.name} has {len(blocks)} blocks, for {pairs} pairs of arrays")
    return link, blocks[alice.array * len(arrays[bob.node]) + bob.array :: pairs]


def _with_empty_snapshots(blocks: list[Floats], pairs: int) -> list[Floats]:
    """Give each pair a block where Q-D writes a single 0, as no pair has a ray."""
    whole: list[Floats] = []
    for block in blocks:
        whole += [block] * (1 if block.size or len(whole) % pairs else pairs)
    return whole


def _choose(source: Source, links: list[Link]) -> Link:
    named = {f"{alice}-{bob}": (alice, bob) for alice, bob in sorted(links)}
    # The two directions between the same ends are one link.
    return named[source.choose_link(list(named), len({frozenset(link) for link in links}) == 1)]


def _require_few_lists(text: str) -> None:
    """Check before parsing, which takes many times the text's size. A snapshot has seven lists."""
    links = max(len(re.findall('(?i)"delay"', text)), 1)
    if text.count("[") > links * (len(_FIELDS) + 1) * MAX_SNAPSHOTS:
        raise ThzgymError(f"a link has more than the limit of {MAX_SNAPSHOTS:,} snapshots")
