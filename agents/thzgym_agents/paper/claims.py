"""The paper's claims as an experiment checks them, with its sample sizes, tables and figures."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy import stats

from thzgym.files import replacing, write_atomically

CLAIMS_FILE = "claims.csv"
_DOTS_PER_INCH = 90

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Effort:
    """The sample sizes of a run."""

    trials: int  # random directions, for the worst case against the number of trials
    curve_links: int  # for each point of alignment against SNR
    study_links: int  # for each wide-beam design
    default_links: int  # for the default design, which must be told apart from its goal
    simulated_links: int  # on which the simulator checks the batch model
    counted_tests: int  # about how many tests each entry of Table I may spend
    flights: int
    audited_flights: int  # in which each of GBH's decisions is compared with the truth


FULL = Effort(100_000, 5000, 30_000, 300_000, 5000, 150_000, 100, 20)
QUICK = Effort(10_000, 400, 1000, 10_000, 300, 5000, 8, 2)


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, and what was measured."""

    claim: str
    paper: str
    measured: str
    holds: bool
    why_not: str = "The measured value disagrees with the paper's, for no known reason."

    def row(self) -> Row:
        """The line of claims.csv."""
        verdict = {"holds": str(bool(self.holds)).lower(), "reason": self.reason}
        return {"claim": self.claim, "paper": self.paper, "measured": self.measured} | verdict

    @property
    def reason(self) -> str:
        """Why the claim fails, if it does."""
        return "" if self.holds else self.why_not


@dataclass
class Findings:
    """Claims, and figures and tables by file name. A figure's data is the table of its name."""

    claims: list[Claim] = field(default_factory=list)
    tables: dict[str, Sequence[Row]] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)

    @property
    def file_names(self) -> list[str]:
        """What `save` writes."""
        return [
            *(f"{n}.png" for n in self.figures),
            *(f"{n}.csv" for n in self.tables),
            CLAIMS_FILE,
        ]

    def add(self, other: Self) -> None:
        """Take in another experiment's findings."""
        self.claims += other.claims
        self.tables |= other.tables
        self.figures |= other.figures

    def save(self, folder: Path) -> None:
        """Write NAME.png, NAME.csv and claims.csv."""
        for name, figure in self.figures.items():
            _save_figure(figure, folder / f"{name}.png")
        for name, rows in self.tables.items():
            _save_table(rows, folder / f"{name}.csv")
        _save_table([claim.row() for claim in self.claims], folder / CLAIMS_FILE)


@dataclass(frozen=True)
class Share:
    """Successes among trials, in percent, with a 95% Wilson interval."""

    percent: float
    low_percent: float
    high_percent: float
    count: int

    @classmethod
    def of(cls, successes: Iterable[bool] | np.ndarray) -> Self:
        """From one flag for each trial."""
        flags = successes if isinstance(successes, np.ndarray) else np.fromiter(successes, bool)
        if not flags.size:
            return cls(np.nan, 0.0, 100.0, 0)
        hits = int(flags.sum())
        low, high = stats.binomtest(hits, flags.size).proportion_ci(method="wilson")
        return cls(100 * hits / flags.size, 100 * float(low), 100 * float(high), flags.size)

    def __str__(self) -> str:
        return f"{self.percent:.2f}% [{self.low_percent:.2f}, {self.high_percent:.2f}]"


def columns_to_rows(columns: Mapping[str, Any]) -> list[Row]:
    """A table from arrays that broadcast against each other."""
    values = (array.ravel().tolist() for array in np.broadcast_arrays(*columns.values()))
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def listing(values: Mapping[Any, Any], spec: str = "") -> str:
    """`name: value; name: value`."""
    return "; ".join(f"{name}: {value:{spec}}" for name, value in values.items())


def _save_table(rows: Sequence[Row], path: Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        cells = (row[column] for column in rows[0])
        writer.writerow(f"{cell:.6g}" if isinstance(cell, float) else cell for cell in cells)
    write_atomically(path, text.getvalue().encode())


def _save_figure(figure: Figure, path: Path) -> None:
    full_colour = io.BytesIO()
    figure.savefig(full_colour, dpi=_DOTS_PER_INCH, format="png")
    # A palette makes the file a quarter of the size.
    image = Image.open(full_colour).convert("RGB")
    with replacing(path) as file:
        image.quantize(method=Image.Quantize.MAXCOVERAGE).save(file, "PNG", optimize=True)
