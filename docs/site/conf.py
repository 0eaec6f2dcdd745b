"""Sphinx's settings for `make docs`.

The source folder is the whole checkout, so that a link from docs/ to the README or to a
configuration has the same path on the site as on a code host.
"""

import sys
from pathlib import Path

from moran_pipeline import __version__

sys.path.insert(0, str(Path(__file__).parent))

project = "moran-pipeline"
release = __version__

root_doc = "docs/index"
include_patterns = ["docs/**", "*.md", "config/README.md"]
exclude_patterns = [".*", "results", "site", "tests"]

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "mathml",
    "plain_markdown",
]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

# Docstrings put code between single backticks, as Markdown does.
default_role = "literal"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_extra_path = ["index.html"]
html_copy_source = False
html_show_copyright = False
