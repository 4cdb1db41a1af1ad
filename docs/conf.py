# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings for `./run docs`, which makes the build importable for the API reference."""

import re
from typing import Any

from gnuradio import fscss
from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation

project = "gr-fscss"
author = copyright = "The gr-fscss developers"
release = fscss.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3  # the anchors that a forge makes, so that one link serves both
smartquotes = False  # defaults such as 'im' are Python

autodoc_default_options = {"members": True, "undoc-members": True}
autoclass_content = "both"  # pybind11 puts a block's arguments in the docstring of __init__
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 80
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"gr-fscss {release}"

_ARGUMENTS = re.compile(r"([a-z_0-9]+(?:, [a-z_0-9]+)*): (.*)")


def _list_arguments(
    app: Sphinx, kind: str, name: str, subject: Any, options: Any, lines: list[str]
) -> None:
    """Docstrings give arguments as "name, other: text". Make those a definition list."""
    converted: list[str] = []
    in_list = False
    for line in lines:
        entry = _ARGUMENTS.match(line)
        if entry and (in_list or converted[-1:] == [""]):
            converted += [entry[1], f"    {entry[2]}"]
            in_list = True
        else:
            converted.append(line)
            in_list = in_list and line.startswith(" ")
    lines[:] = converted


def _shorten(app: Sphinx, *details: Any) -> tuple[str | None, str | None]:
    """Drop pybind11's ``self``, and name the long union that Sphinx makes of NumPy's ArrayLike."""
    signature, returns = details[-2:]
    if signature:
        signature = re.sub(r"^\(self: [\w.]+(, )?", "(", signature)
        signature = signature.replace(stringify_annotation(ArrayLike, "smart"), "ArrayLike")
    return signature, returns


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _list_arguments)
    app.connect("autodoc-process-signature", _shorten)
