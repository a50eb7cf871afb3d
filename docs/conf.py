"""Sphinx's settings. `make docs` builds the site."""

import inspect
import re
from enum import Enum
from typing import Any

import thzgym

project = "thzgym"
release = thzgym.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
exclude_patterns = ["_build"]

myst_heading_anchors = 3  # the links to headings that work on GitHub work here too
default_role = "literal"  # docstrings mark code with single backticks, as Markdown does
smartquotes_action = "D"  # dashes only: a quote in a docstring is code
autodoc_default_options = {"members": True, "exclude-members": "model_config, __new__"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give units and shapes, which say more
autodoc_preserve_defaults = True
autodoc_mock_imports = ["stable_baselines3", "torch"]
napoleon_use_ivar = True
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "thzgym"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]

_LONGEST_DEFAULT = 32


def _skip_field(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> Any:
    """A named tuple's fields are explained in its docstring, and their own say nothing."""
    return True if str(member.__doc__).startswith("Alias for field") else None


def _short_signature(app: Any, what: str, name: str, thing: Any, *_: Any) -> Any:
    """A class's arguments, with a default that is a whole object shown as an ellipsis."""
    if what != "class" or issubclass(thing, Exception):
        return None
    if issubclass(thing, Enum) or getattr(thing, "_is_protocol", False):
        return "", None
    # A mocked base hides the signature of its subclass.
    mocked = getattr(thing.__base__, "__sphinx_mock__", False)
    parameters = inspect.signature(thing.__init__ if mocked else thing).parameters.values()
    shown = [
        one.replace(
            annotation=one.empty, default=... if _is_unreadable(one.default) else one.default
        )
        for one in parameters
        if not one.name.startswith(("self", "_"))
    ]
    return str(inspect.Signature(shown)).replace("Ellipsis", "..."), None


def _is_unreadable(default: object) -> bool:
    text = "" if default is inspect.Parameter.empty else repr(default)
    return len(text) > _LONGEST_DEFAULT or text.startswith("<")


def _drop_summaries(app: Any, page: str, source: list[str]) -> None:
    """The API pages' tables are for GitHub, where no directive is filled in."""
    source[0] = re.sub(r"\| Name \| Summary \|\n(\|.*\n)+", "", source[0])


def setup(app: Any) -> None:
    app.connect("source-read", _drop_summaries)
    app.connect("autodoc-skip-member", _skip_field)
    app.connect("autodoc-process-signature", _short_signature)
