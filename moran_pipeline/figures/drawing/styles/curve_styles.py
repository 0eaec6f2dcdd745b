"""The colour, marker and dashes of each curve: ours, or those of a style's own cycle."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, rcParams, rcParamsDefault
from matplotlib.colors import to_hex, to_rgb

from moran_pipeline.figures.drawing.styles.palette import ink, is_one_hue, shades, visible
from moran_pipeline.model.schemes import Scheme

MARKERS = "os^vD<>p"
DASHES: tuple[Any, ...] = (
    "-",
    (0, (4, 2)),
    (0, (1, 1.5)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (9, 3)),
    (0, (4, 1.5, 1, 1.5, 1, 1.5)),
    (0, (2, 4)),
    (0, (9, 1.5, 3, 1.5)),
)
# Ten strong colours and then their pale partners. Those like Schemes I, II and III come last.
_DISTINCT_COLORS = [
    colormaps["tab20"](2 * pair + pale)
    for pale in (0, 1)
    for pair in (2, 4, 9, 5, 6, 8, 7, 0, 1, 3)
]


class CurveStyle(NamedTuple):
    """How a curve is drawn. The marker shows only where single points do."""

    color: Any
    marker: str = "o"
    linestyle: Any = "-"

    @property
    def line(self) -> tuple[str, Any]:
        """The colour and the dashes, which must tell curves apart where no markers show."""
        return to_hex(self.color), self.linestyle


# In the order in which they take the entries of a style's cycle.
_SCHEMES: dict[str, CurveStyle] = {
    Scheme.I: CurveStyle("#f29e00", "s"),
    Scheme.II: CurveStyle("#cc1f2d", "^"),
    Scheme.III: CurveStyle("#1565c0", "v"),
    Scheme.COMBINED: CurveStyle("#555555", "D", DASHES[1]),
    Scheme.I_II: CurveStyle("#8c564b", "<"),
    Scheme.I_III: CurveStyle("#009e73", ">"),
    Scheme.II_III: CurveStyle("#b05cc6", "p"),
    # It often lies on the curve of Scheme II.
    Scheme.CLASSICAL: CurveStyle("#17a2b8", "h", DASHES[3]),
}


def has_own_cycle() -> bool:
    """Return whether the style says how successive curves look."""
    return bool(rcParams["axes.prop_cycle"] != rcParamsDefault["axes.prop_cycle"])


def is_monochrome() -> bool:
    """Return whether the style's curves differ in no more than their lightness."""
    return has_own_cycle() and is_one_hue([look.get("color", ink()) for look in _cycle()])


def scheme_style(scheme: str) -> CurveStyle:
    """Return a scheme's look, which is the same in all figures of one style."""
    if scheme == Scheme.NEUTRAL:
        return CurveStyle(ink())
    ours = _SCHEMES[scheme]
    if not has_own_cycle():
        return ours._replace(color=visible(ours.color))
    styles = dict(zip(_SCHEMES, styles_beside_neutral(len(_SCHEMES)), strict=True))
    return styles[scheme]._replace(marker=ours.marker)


def distinct_styles(count: int) -> list[CurveStyle]:
    """Return looks for curves that have no order. Dashes help where the colours do not suffice."""
    cycle = _cycle()
    needs_dashes = is_monochrome()
    styles: list[CurveStyle] = []
    for index in range(count):
        look = cycle[index % len(cycle)]
        style = CurveStyle(
            visible(look.get("color", ink())),
            look.get("marker", MARKERS[index % len(MARKERS)]),
            look.get("linestyle", DASHES[index % len(DASHES)] if needs_dashes else "-"),
        )
        styles.append(unlike(styles, style))
    return styles


def styles_beside_neutral(count: int) -> list[CurveStyle]:
    """Return distinct looks, none of which would pass for the neutral law."""
    styles = distinct_styles(2 * count + len(_cycle()))
    return [style for style in styles if not _looks_neutral(style)][:count]


def ordered_styles(count: int) -> list[CurveStyle]:
    """Return looks for curves along an axis of numbers, from the lowest."""
    colors = shades(count, "gray" if is_monochrome() else "viridis")
    styles = [CurveStyle(color, MARKERS[i % len(MARKERS)]) for i, color in enumerate(colors)]
    if 1 < count < len(DASHES) and is_one_hue(colors):
        return [style._replace(linestyle=DASHES[i + 1]) for i, style in enumerate(styles)]
    return styles


def unlike(others: Sequence[CurveStyle], style: CurveStyle) -> CurveStyle:
    """Return a style, with other dashes and another marker if a curve already looks like it."""
    taken = [other.line for other in others]
    if style.line not in taken:
        return style
    markers = [other.marker for other in others if other.line[0] == style.line[0]]
    marker = next((marker for marker in MARKERS if marker not in markers), style.marker)
    choices = [CurveStyle(style.color, marker, dashes) for dashes in DASHES]
    return next((c for c in choices if c.line not in taken), choices[len(others) % len(choices)])


def _cycle() -> list[dict[str, Any]]:
    if has_own_cycle():
        return list(rcParams["axes.prop_cycle"])
    return [{"color": color} for color in _DISTINCT_COLORS]


def _looks_neutral(style: CurveStyle) -> bool:
    difference = np.abs(np.subtract(to_rgb(style.color), to_rgb(ink()))).max()
    return bool(difference < 0.25) and style.linestyle in ("-", "solid")
