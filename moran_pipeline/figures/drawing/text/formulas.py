"""Escaping a user's text for matplotlib, so that it shows as typed or with its formulas set."""

import re

from matplotlib.mathtext import MathTextParser

from moran_pipeline.wording import quoted

# Between two dollar signs, neither of which follows a backslash.
FORMULA = re.compile(r"((?<!\\)\$(?:\\.|[^$\\])+\$)")
_LONGEST_WORD = 60
_LONGEST_CAUSE = 60


def verbatim(text: str) -> str:
    """Escape a text so that it shows as typed. A word of over 60 characters loses its middle."""
    printable = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", text)
    half = _LONGEST_WORD // 2
    return re.sub(rf"(\S{{{half}}})\S{{2,}}(\S{{{half}}})", r"\1…\2", printable).replace("$", r"\$")


def with_formulas(text: str) -> str:
    r"""Return a label in which only formulas are set, and in which `\$` is a dollar sign."""
    parts = FORMULA.split(text)
    parts[::2] = [verbatim(part.replace(r"\$", "$")) for part in parts[::2]]
    # matplotlib sets each line on its own.
    parts[1::2] = [re.sub(r"\s", " ", formula) for formula in parts[1::2]]
    return "".join(parts)


def formula_fault(text: str) -> str | None:
    """Return why a formula in a text cannot be set, if one cannot."""
    for formula in FORMULA.findall(with_formulas(text)):
        try:
            MathTextParser("path").parse(formula)
        except (ValueError, RecursionError) as error:
            last_line = str(error).strip().splitlines()[-1]
            cause = re.sub(r"^\w+Exception: |,? found .*|\s*\(at char.*", "", last_line)
            # Some of matplotlib's messages spell out its whole grammar.
            if cause.startswith("Expected end of text") or len(cause) > _LONGEST_CAUSE:
                cause = "it is incomplete, or has a stray sign"
            return (
                f"the formula {quoted(formula)} cannot be set ({cause}); "
                r"use matplotlib's mathtext, and write \$ for a dollar sign"
            )
    return None
