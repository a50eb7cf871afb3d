"""The beam grid and its neighbours, the narrow beams, and wide-beam synthesis."""

from thzgym.codebook.book import Codebook, get_codebook, save_codebook
from thzgym.codebook.end import RadioEnd, ends_of
from thzgym.codebook.grid import BeamGrid, Cell, worst_case_gain
from thzgym.codebook.shapes import Beam, Shape, coverage, shape_count, stage_shape, stage_size

__all__ = [
    "Beam",
    "BeamGrid",
    "Cell",
    "Codebook",
    "RadioEnd",
    "Shape",
    "coverage",
    "ends_of",
    "get_codebook",
    "save_codebook",
    "shape_count",
    "stage_shape",
    "stage_size",
    "worst_case_gain",
]
