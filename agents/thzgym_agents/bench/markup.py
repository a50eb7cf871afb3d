"""The parts of a page. Every function takes users' text as text, unless it says `html`."""

import base64
import html
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from thzgym.sim.scoring import OUTAGE_GAIN
from thzgym.text import printable
from thzgym_agents.bench.rows import GainTrace

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>thzgym benchmark</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
.scroll, pre { overflow-x: auto }
.scroll + .scroll { margin-top: 1rem }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums;
        overflow-wrap: normal }
th, td { padding: .3rem .6rem; text-align: right; border-bottom: 1px solid #e3e3e3 }
td { white-space: nowrap }
th { max-width: min(45vw, 15rem); overflow-wrap: break-word }
thead th { border-bottom: 2px solid #888; vertical-align: bottom }
th:first-child { text-align: left }
.note { color: #555; font-size: .9em; margin: .3rem 0 }
.failure { color: #a11 }
.warning { background: #fff4d6; padding: .3rem .6rem; margin: .3rem 0 }
tbody th { position: sticky; left: 0; background: #fff; min-width: 7rem }
figure { margin: 1rem 0 } figcaption { font-weight: 600 }
img { width: 100%; max-width: 34rem } img.wide { min-width: 44rem; max-width: none }
.pair { display: grid; gap: 0 2rem;
        grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr)) }
.strip { margin: .6rem 0 }
.strip svg { display: block; width: 100%; height: 4.5rem; overflow: visible }
.strip path { fill: none; vector-effect: non-scaling-stroke }
.ends { display: flex; justify-content: space-between; margin: 2px 0; border-top: 1px solid #888 }
pre { background: #f5f5f5; padding: .8rem; font-size: .85em }
</style>
<h1>thzgym benchmark</h1>"""

_STRIP_POINTS, _STRIP_HEIGHT = 600, 100


def element(tag: str, text: str, css_class: str = "", anchor: str = "") -> str:
    """`anchor` is its id, for links."""
    attributes = "".join(f' {k}="{v}"' for k, v in (("class", css_class), ("id", anchor)) if v)
    return f"<{tag}{attributes}>{escaped(text)}</{tag}>"


def link(text: str, anchor: str) -> str:
    """To a place on the page."""
    return f'<a href="#{anchor}">{escaped(text)}</a>'


def table(headings: Sequence[str], rows: Iterable[tuple[str, Iterable[str]]]) -> str:
    """Each row is the html of its first cell, which stays in view, and the text of the others."""
    head = "".join(element("th", text) for text in headings)
    body = "\n".join(
        f"<tr><th>{first_html}</th>{''.join(element('td', text) for text in others)}</tr>"
        for first_html, others in rows
    )
    whole = f"<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"
    return f'<div class="scroll">{whole}</div>'


def figure(caption: str, note: str, svg: bytes, wide: bool = False) -> str:
    """A wide one scrolls on a phone, where it would be too small to read."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = f'<img class="{"wide" * wide}" alt="{escaped(caption)}" src="{source}">'
    parts = element("figcaption", caption), f'<div class="scroll">{image}</div>'
    return f"<figure>{''.join(parts)}{element('p', note, 'note')}</figure>"


def gain_strip(caption: str, trace: GainTrace, colour: str) -> str:
    """Gain against time. A report has dozens, and Matplotlib's would be ten times the size."""
    gain, oracle_gain = np.array(trace.gain), np.array(trace.oracle_gain)
    parts = np.array_split(np.arange(len(gain)), min(len(gain), _STRIP_POINTS))
    worst = [part[gain[part].argmin()] for part in parts]
    span_s = max(trace.time_s[-1] - trace.time_s[0], 1e-9)
    xs = (np.take(trace.time_s, worst) - trace.time_s[0]) / span_s * _STRIP_POINTS
    scale = _STRIP_HEIGHT / (1.03 * max(1.0, gain.max(), oracle_gain.max()))

    def path(x: ArrayLike, y: ArrayLike, style: str) -> str:
        points = np.array([x, _STRIP_HEIGHT - scale * np.asarray(y)]).round().astype(int)
        steps = " ".join(map(str, np.diff(points, prepend=0).T.ravel())).replace(" -", "-")
        return f'<path {style} d="m{steps}"/>'

    lines = (
        path([0, _STRIP_POINTS], [OUTAGE_GAIN] * 2, 'stroke="#555" stroke-dasharray="4 3"'),
        path(xs, oracle_gain[worst], 'stroke="#ccc"'),
        path(xs, gain[worst], f'stroke="{colour}"'),
    )
    box = f'viewBox="0 0 {_STRIP_POINTS} {_STRIP_HEIGHT}" preserveAspectRatio="none"'
    svg = f'<svg role="img" aria-label="Gain against time" {box}>{"".join(lines)}</svg>'
    ends = "".join(element("span", f"{trace.time_s[i]:.3g} s") for i in (0, -1))
    axis = f'<div class="ends note">{ends}</div>'
    return f'<figure class="strip">{element("figcaption", caption)}{svg}{axis}</figure>'


def folded(title: str, text: str) -> str:
    """Long text that opens at a click."""
    lines = "\n".join(map(escaped, text.split("\n")))
    return f"<details>{element('summary', title)}<pre>{lines}</pre></details>"


def escaped(text: str) -> str:
    """Text as html."""
    return html.escape(printable(text))
