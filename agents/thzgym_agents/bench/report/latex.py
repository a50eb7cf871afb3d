r"""table.tex needs no package, and compiles both alone and through `\input`."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from thzgym.text import printable
from thzgym_agents.bench.report.labels import setting_label
from thzgym_agents.bench.report.overview import Overview, overviews
from thzgym_agents.bench.report.summary import run_caption, summarise_all, summarise_over
from thzgym_agents.bench.report.tables import ScenarioSummary, headline_columns, parts_that_fit
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.results.statistics import Estimate

# LaTeX clears \@nodocument at \begin{document}.
_START = r"""% Written by thzgym. \input this file in a paper, or compile it as it is.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\thzgymend{}\else
\documentclass{article}\begin{document}\def\thzgymend{\end{document}}\fi
"""
_TABLE = r"""
\begin{table*}[!htp]
\centering\footnotesize\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{1.5}
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}
\providecommand{\thzgymbreak}{\hskip0pt plus2pt\relax}
\caption{%s}\smallskip
\begin{tabular}{%s}
\toprule
%s
\midrule
%s
\bottomrule
\end{tabular}
\par\smallskip\parbox{0.9\linewidth}{\centering %s}
\end{table*}
"""
_LINE_CHARACTERS = 86  # about what fits across the article class's page at this size
_GAP_CHARACTERS = 1.5
_PAGE_LINES, _LEAST_LINES = 34, 8  # of a table with its notes, and of its rows
_CELL_CHARACTERS = 24  # a longer name is wrapped
_CELL_LINES = 5  # and one that would take more loses its middle
_CHARACTER_EM = 0.5
_LONGEST_WORD = 20  # a longer one, such as a path, may break anywhere
_TABLES_BETWEEN_PAGE_BREAKS = 12  # LaTeX holds only so many floats at once

# pylatexenc would leave [, * and -- as they are, and half of what it writes needs a package.
_SYMBOLS = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # each could end the \\ of the row before
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{'"': r"{\ttfamily\char34}", "`": r"\`{}", "'": "'{}"},  # and no ligature
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}"},
    **{
        "Ł": r"\L{}",
        "µ": r"$\mu$",
        "°": r"$^\circ$",
        "×": r"$\times$",
        "–": r"\textendash{}",
        "−": "$-$",
    },
}
_ACCENTS = {
    unicodedata.normalize("NFD", example)[1]: command
    for example, command in zip("àáâãāăȧäåőčç", "`'^~=u.\"rHvc", strict=True)
}


class _Cell(NamedTuple):
    source: str
    characters: float  # roughly, as printed
    lines: int = 1


def table_tex(results: Results, reference: str | None = None, metric: str | None = None) -> str:
    """Return the main table of a run, and for several scenarios the score in each."""
    tables: list[str] = []
    if overall := summarise_all(results, reference):
        tables += _headline(results, overall)
    for overview in overviews(results, reference, metric):
        first, *others = overview.rows
        if others or first.point:
            tables += _across_scenarios(results, overview)
        else:
            tables += _headline(results, summarise_over(results, [first.scenario], reference))
    for index in range(_TABLES_BETWEEN_PAGE_BREAKS, len(tables), _TABLES_BETWEEN_PAGE_BREAKS):
        tables[index] = f"\\clearpage{tables[index]}"
    return f"{_START}{''.join(tables)}\n\\thzgymend\n"


def escaped(text: str) -> str:
    """Return text that LaTeX prints as it is. A character that its fonts lack becomes its code."""
    words = unicodedata.normalize("NFC", printable(text)).split(" ")
    source = " ".join(
        (r"\thzgymbreak{}" * (_width(word) > _LONGEST_WORD)).join(map(_escaped_character, word))
        for word in words
    )
    return re.sub("-(?=-)", "-{}", source)  # two hyphens would make a dash


def _width(text: str) -> float:
    """Return about how many digits a text is as wide as."""
    return sum(map(_character_width, text))


def _character_width(char: str) -> float:
    if "U+" in _escaped_character(char):  # it is printed as its code
        return 11
    if char in "MWmw@%&#":
        return 2
    is_plain = char.isalnum() or char in " .,-/_()[]"
    return 1 if is_plain and not char.isupper() else 1.5


def _escaped_character(char: str) -> str:
    if char in _SYMBOLS or char.isascii():
        return _SYMBOLS.get(char, char)
    letter, *accents = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return rf"\textless{{}}U+{ord(char):04X}\textgreater{{}}"


def _headline(results: Results, summary: ScenarioSummary) -> Iterator[str]:
    columns, planned = headline_columns(summary, own_interval=True), results.manifest.episodes
    head = [_text(one) for one in ("agent", *(c.heading.removesuffix(" [95%]") for c in columns))]
    rows = [
        [_text(agent.label(planned)), *(_number(c.value(agent), c.spec) for c in columns)]
        for agent in summary.agents
    ]
    caption = f"{summary.scenario}: {run_caption(results, summary.first_search)}."
    return _tables(caption, head, rows, 1, [*summary.notes, *summary.warnings])


def _across_scenarios(results: Results, overview: Overview) -> Iterator[str]:
    head = [_text(one) for one in (*map(setting_label, overview.headings), *overview.labels)]
    rows = [
        [*map(_text, row.labels), *(_number(one, overview.score.spec) for one in row.estimates)]
        for row in overview.rows
    ]
    for heading, values, spec in overview.training_seed_columns():
        head.append(_text(heading))
        for cells, value in zip(rows, values, strict=True):
            cells.append(_number(value, spec))
    caption = f"{overview.title}: {run_caption(results, overview.first_search)}."
    notes = [*overview.notes, *overview.warnings]
    return _tables(caption, head, rows, len(overview.headings), notes)


def _tables(
    caption: str, head: list[_Cell], rows: list[list[_Cell]], labels: int, notes: Sequence[str]
) -> Iterator[str]:
    """Yield as many tables as it takes to fit the page. Each repeats the `labels` columns."""
    free_lines = _PAGE_LINES - sum(1 + _width(one) / _LINE_CHARACTERS for one in (caption, *notes))
    caption = escaped(f"{caption} Sub- and superscripts give 95% intervals.")
    widths = [
        _GAP_CHARACTERS + max(cell.characters for cell in column)
        for column in zip(head, *rows, strict=True)
    ]
    footer = "\\\\\n".join(map(escaped, notes))
    room, scores = _LINE_CHARACTERS - sum(widths[:labels]), range(labels, len(widths))
    for part in parts_that_fit(scores, lambda part: sum(widths[i] for i in part) <= room):
        kept = [*range(labels), *part]
        lines = [
            (" & ".join(row[i].source for i in kept) + r" \\", max(row[i].lines for i in kept))
            for row in (head, *rows)
        ]
        most = max(free_lines - lines[0][1], _LEAST_LINES)
        for page in parts_that_fit(lines[1:], partial(_is_within, most)):
            body = "\n".join(source for source, _ in page)
            yield _TABLE % (caption, "l" * labels + "r" * len(part), lines[0][0], body, footer)


def _is_within(most_lines: float, rows: list[tuple[str, int]]) -> bool:
    return sum(lines for _, lines in rows) <= most_lines


def _text(text: str) -> _Cell:
    is_number = re.fullmatch(r"-\d+(\.\d+)?", text)
    if (width := _width(text)) <= _CELL_CHARACTERS:
        return _Cell(f"${text}$" if is_number else escaped(text), width)
    whole, kept = text, len(text) // 2
    while (width := _width(text)) > _CELL_LINES * _CELL_CHARACTERS:
        kept = min(kept - 1, _CELL_LINES * _CELL_CHARACTERS // 2)
        text = f"{whole[:kept]}...{whole[-kept:]}"
    box = rf"\parbox[c]{{{_CELL_CHARACTERS * _CHARACTER_EM:g}em}}"
    source = rf"{box}{{\raggedright\strut {escaped(text)}\strut}}"
    return _Cell(source, _CELL_CHARACTERS, math.ceil(width / _CELL_CHARACTERS))


def _number(value: float | Estimate | None, spec: str) -> _Cell:
    if value is None:
        return _Cell("--", 1)
    source = format(value.value if isinstance(value, Estimate) else value, spec)
    characters = len(source) + source.count("%")
    if isinstance(value, Estimate) and value.low is not None and value.high is not None:
        ends = value.value - value.low, value.high - value.value
        below, above = (format(abs(end), spec.lstrip("+z")).rstrip("%") for end in ends)
        source, characters = f"{source}_{{-{below}}}^{{+{above}}}", characters + 2 + len(below)
    return _Cell("$" + source.replace("%", r"\%") + "$", characters)
