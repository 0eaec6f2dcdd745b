"""A Sphinx extension that writes formulas as MathML, which browsers show without a network."""

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

CONVERTER = LatexToMathML()
LOGGER = logging.getLogger(__name__)


def write_formula(translator: HTML5Translator, node: nodes.Element) -> None:
    """Add a formula to the page, or warn if its LaTeX is not understood."""
    is_block = isinstance(node, nodes.math_block)
    try:
        formula = CONVERTER.convert_with_local_state(node.astext(), displaystyle=is_block)
    except LatexError as error:
        LOGGER.warning("%s", error, location=node)
    else:
        translator.body.append(formula)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
