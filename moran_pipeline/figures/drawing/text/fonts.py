"""The fonts that a style names, and those that stand in for them.

matplotlib takes a missing character from the next font in `font.family`. But its formulas ignore
that setting, it replaces any missing font by a sans-serif one, and it does not know that TeX's
fonts have other signs in some places. This module closes those three gaps.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from matplotlib import rcParams, rcParamsDefault
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

from moran_pipeline.figures.drawing.text.formulas import FORMULA

_GENERIC = ("sans-serif", "serif", "monospace", "cursive", "fantasy")
# All of these come with matplotlib.
_STAND_INS = {"serif": "STIXGeneral", "monospace": "DejaVu Sans Mono"}
_LAST_RESORT = "DejaVu Sans"
_FORMULA_FONTS = {"DejaVu Sans": "dejavusans", "DejaVu Serif": "dejavuserif"}
_TEX_FONT = re.compile(r"cm[a-z]+10")
# TeX's fonts keep other signs at these places: ¡ for <, say, and a dot for _.
_NOT_IN_TEX_FONT = re.compile(r'["<>^_`{|}~\xa1-\xff]|\\(?!\$)')


def font_settings(style: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the settings that give a style's font to text and formulas, if it names one.

    The settings name installed fonts, and no generic family such as `serif`. matplotlib would look
    that up only as the figure is saved, when the style may no longer be in force.
    """
    families = [_installed(choices) or _stand_in(kind) for kind, choices in _wanted(style)]
    if not families:
        return {}
    first = families[0]
    is_serif = generic_family(first) == "serif"
    if is_serif:
        families.append(_stand_in("serif"))
    settings: dict[Any, Any] = {
        "font.family": list(dict.fromkeys([*families, _LAST_RESORT])),
        "mathtext.fontset": _FORMULA_FONTS.get(first, "stix" if is_serif else "stixsans"),
    }
    # The settings for formulas may still name a generic family.
    for kind in _GENERIC:
        if choices := style.get(f"font.{kind}"):
            settings[f"font.{kind}"] = [*choices, _stand_in(kind)]
    if _TEX_FONT.fullmatch(first):
        # Only formulas can find its minus sign.
        settings |= {"mathtext.fontset": "cm", "axes.formatter.use_mathtext": True}
    return settings


def exact_formula_font(style: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the settings that put formulas in the style's font itself, and not in a similar one.

    They work only if the figure is saved while the style is in force.
    """
    families = font_settings(style).get("font.family")
    if not families or _TEX_FONT.fullmatch(families[0]):
        return {}
    pattern = re.sub(r"[-:,]", r"\\\g<0>", families[0])
    return {
        "mathtext.fontset": "custom",
        "mathtext.fallback": "stix",
        "mathtext.rm": pattern,
        "mathtext.it": f"{pattern}:italic",
        "mathtext.bf": f"{pattern}:bold",
        "mathtext.cal": pattern,
    }


def missing_fonts(style: Mapping[Any, Any]) -> Iterator[str]:
    """Yield a notice for each font of a style that is not installed."""
    for kind, choices in _wanted(style):
        if not _installed(choices):
            yield f"the font {choices[0]} is not installed, so {_stand_in(kind)} stands in for it"


def set_present_font(texts: Iterable[Text]) -> None:
    """Give existing texts the fonts of the present style."""
    for text in texts:
        text.set_fontfamily(rcParams["font.family"])
        text.set_math_fontfamily(rcParams["mathtext.fontset"])


def replace_tex_fonts(texts: Iterable[Text]) -> Iterator[str]:
    """Change the font of each text that TeX's fonts would misprint, and yield a notice for it."""
    for text in texts:
        family = text.get_fontfamily()[0]
        if _TEX_FONT.fullmatch(family) and _fails_in_tex_font(text.get_text()):
            stand_in = _stand_in(generic_family(family))
            text.set_fontfamily([stand_in, _LAST_RESORT])
            yield f"the font {family} lacks some signs, so text with them is in {stand_in}"


def with_generic_families(svg: str) -> str:
    """End each list of fonts in an SVG with a generic family, for readers who lack those fonts."""

    def completed(match: re.Match[str]) -> str:
        # A reader who lacks the first font is better served by its kind than by our last resort.
        fonts = match[0].replace(f", '{_LAST_RESORT}'", "")
        return f"{fonts}, {generic_family(match['first'])}"

    pattern = r"""<(text|tspan) [^>]*?font-family: '(?P<first>[^']+)'[^;"]*"""
    return re.sub(pattern, completed, svg)


def generic_family(font: str) -> str:
    """Return whether a font is `serif`, `sans-serif` or `monospace`, as far as its name tells."""
    name = font.lower()
    if re.search(r"mono\b|courier|consol|^cmtt", name):
        return "monospace"
    if re.search(r"sans|^cmss", name):
        return "sans-serif"
    is_listed = name in map(str.lower, rcParamsDefault["font.serif"])
    if is_listed or re.search(r"serif|roman|times|stix|garamond|georgia|cambria|minion|^cm", name):
        return "serif"
    return "sans-serif"


def _fails_in_tex_font(label: str) -> bool:
    plain = FORMULA.sub("", label)
    # Beside a formula, matplotlib takes no missing character from the next font.
    lacks_character = plain != label and not plain.isascii()
    return lacks_character or bool(_NOT_IN_TEX_FONT.search(plain))


def _wanted(style: Mapping[Any, Any]) -> Iterator[tuple[str, list[str]]]:
    """Yield the generic family of each font in a style, and the fonts that would do for it."""
    listed = [kind for kind in _GENERIC if f"font.{kind}" in style]
    for family in style.get("font.family") or listed[:1]:
        kind = re.sub(r"^sans( serif)?$", "sans-serif", family.lower())
        if kind in _GENERIC:
            key: Any = f"font.{kind}"
            yield kind, style.get(key) or rcParams[key]
        else:
            yield generic_family(family), [family]


def _installed(choices: list[str]) -> str | None:
    """Return the first of some fonts that is installed."""
    names = {font.name.lower(): font.name for font in fontManager.ttflist}
    return next((names[name.lower()] for name in choices if name.lower() in names), None)


def _stand_in(kind: str) -> str:
    return _STAND_INS.get(kind, _LAST_RESORT)
