"""The colours, markers and dashes that all figures share."""

from difflib import get_close_matches
from typing import Any, NamedTuple

import matplotlib
from matplotlib.colors import Colormap, get_named_colors_mapping, is_color_like, to_hex

from moran_pipeline.errors import InputError
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.wording import quoted

# Past this many, markers go into a PDF as an image.
MOST_VECTOR_MARKERS = 2000
# Nearer to underflow than this, the margins and ticks of a log scale would reach 0.
LEAST_DRAWN = 1e-250
GREY = "#666666"
DIVERGING = "PuOr_r"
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


class CurveStyle(NamedTuple):
    """How a curve is drawn. The marker shows only where single points do."""

    color: Any
    marker: str = "o"
    linestyle: Any = "-"


SCHEME_STYLES: dict[str, CurveStyle] = {
    Scheme.NEUTRAL: CurveStyle("#000000", "o"),
    Scheme.I: CurveStyle("#f29e00", "s"),
    Scheme.II: CurveStyle("#cc1f2d", "^"),
    Scheme.III: CurveStyle("#1565c0", "v"),
    Scheme.I_II: CurveStyle("#8c564b", "<"),
    Scheme.I_III: CurveStyle("#009e73", ">"),
    Scheme.II_III: CurveStyle("#b05cc6", "p"),
    Scheme.COMBINED: CurveStyle("#555555", "D", (0, (4, 2))),
}


def line_width() -> float:
    """Return the width of a curve."""
    return float(matplotlib.rcParams["lines.linewidth"])


def color_map(ours: Colormap | str = "viridis") -> Colormap:
    """Return the user's colour map if they have chosen one, and otherwise ours."""
    chosen = matplotlib.rcParams["image.cmap"]
    return matplotlib.colormaps.get_cmap(ours if chosen == "viridis" else chosen)


def read_color(value: Any) -> str:
    """Return a colour that matplotlib knows."""
    if value is None:
        raise InputError(
            "a colour is needed; put one such as '#1565c0' in quotes, as # starts a comment"
        )
    if not is_color_like(value):
        close = get_close_matches(str(value).lower(), get_named_colors_mapping(), n=1, cutoff=0.8)
        advice = (
            f"did you mean `{close[0]}`?" if close else "give a name such as `teal`, or '#1565c0'"
        )
        raise InputError(f"unknown colour {quoted(value)}; {advice}")
    return value if isinstance(value, str) else to_hex(value, keep_alpha=True)
