"""Captioned frames side by side, saved as a GIF."""

import functools
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
from PIL import Image, ImageDraw, ImageFont

from thzgym.errors import ThzgymError
from thzgym.files import replacing
from thzgym.plots.frame import HEIGHT_PX, WIDTH_PX, Pixels
from thzgym.plots.style import MUTED, SERVING, TESTED, TRUTH, scheme_colour
from thzgym.text import printable

CAPTION_PX = 32
_MARGIN_PX = 11
_NAME_PX = 250
_GREYS = 8
_TINTS = 4


class Pane(NamedTuple):
    """One agent's part of a frame."""

    name: str
    note: str
    frame: Pixels


def save_gif(frames: Iterable[Sequence[Pane]], path: Path, frames_per_s: int) -> None:
    """Write a looping GIF. An earlier file is moved aside once the new one is complete."""
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(replacing(path, keep_earlier=True))  # before the slow part
        except OSError as error:
            label = printable(str(path))
            raise ThzgymError(f"{label} cannot be written: {error.strerror}") from None
        first, *others = (_compose(panes) for panes in frames)
        first.save(
            file, "GIF", save_all=True, append_images=others, duration=1000 / frames_per_s, loop=0
        )


def _compose(panes: Sequence[Pane]) -> Image.Image:
    image = Image.new("RGB", (WIDTH_PX * len(panes), CAPTION_PX + HEIGHT_PX), "white")
    draw = ImageDraw.Draw(image)
    bold, plain = _font("DejaVuSans-Bold", 16), _font("DejaVuSans", 13)
    for index, pane in enumerate(panes):
        left, right = index * WIDTH_PX + _MARGIN_PX, (index + 1) * WIDTH_PX - _MARGIN_PX
        image.paste(Image.fromarray(pane.frame), (index * WIDTH_PX, CAPTION_PX))
        name = printable(pane.name)[-60:]
        while bold.getlength(name) > _NAME_PX:
            name = f"…{name[2:]}"  # the end of a path says most
        draw.text((left, 22), name, TRUTH, bold, anchor="ls")
        draw.text((right, 22), pane.note, TRUTH, plain, anchor="rs")
        draw.rectangle((left, 28, right, 30), scheme_colour(pane.name))
    palette = _palette(tuple(scheme_colour(pane.name) for pane in panes))
    return image.quantize(palette=palette, dither=Image.Dither.NONE)


@functools.cache
def _font(name: str, size_px: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(mpl.get_data_path(), "fonts", "ttf", f"{name}.ttf"), size_px)


@functools.cache
def _palette(agent_colours: tuple[str, ...]) -> Image.Image:
    """Few colours, the same in every frame, so that the file holds only what changes."""
    tinted = [(TRUTH, _GREYS), (SERVING, _TINTS), (TESTED, _TINTS), (MUTED, 1)]
    channels = [255, 255, 255]
    for colour, steps in [*tinted, *((colour, 1) for colour in agent_colours)]:
        for step in range(steps):
            channels += [c + (255 - c) * step // steps for c in bytes.fromhex(colour[1:])]
    palette = Image.new("P", (1, 1))
    palette.putpalette(channels)
    return palette
