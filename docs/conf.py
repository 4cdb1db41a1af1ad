# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings for `./run docs`, which makes the build importable for the API reference."""

import re

from gnuradio import fscss
from sphinx.application import Sphinx

project = "gr-fscss"
author = copyright = "The gr-fscss developers"
release = fscss.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3  # the anchors that a forge makes, so that one link serves both

autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 80
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"gr-fscss {release}"

_ARGUMENTS = re.compile(r"([a-z_0-9]+(?:, [a-z_0-9]+)*): ")


def _list_arguments(app: Sphinx, kind: str, name: str, *rest: object) -> None:
    """Docstrings give arguments as "name, other: text", for help(). Make those a field list."""
    lines = rest[-1]
    assert isinstance(lines, list)
    in_list = False
    for number, line in enumerate(lines):
        names = _ARGUMENTS.match(line)
        if names and number and (in_list or not lines[number - 1]):
            lines[number] = f":``{names[1]}``: {line[names.end() :]}"
            in_list = True
        elif not line.startswith(" "):
            in_list = False


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _list_arguments)
