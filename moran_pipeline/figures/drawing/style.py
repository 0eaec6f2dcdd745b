"""The look that all figures share."""

from typing import Any, NamedTuple

from moran_pipeline.model.schemes import Scheme

# Both fonts come with matplotlib, so the files are the same on every machine.
FILE_SETTINGS: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9.5,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 5),
    **{
        f"{side}tick.{key}": value
        for side in "xy"
        for key, value in {
            "labelsize": 8.5,
            "major.width": 0.6,
            "minor.width": 0.4,
            "major.size": 3,
            "minor.size": 1.7,
        }.items()
    },
    "savefig.dpi": 300,
    "pdf.fonttype": 42,
}

# Thin enough for Schemes I, II and III to be told apart where they nearly agree.
LINE_WIDTH = 1.05
# Past this many, markers go into a PDF as an image.
MOST_VECTOR_MARKERS = 2000
# Nearer to underflow than this, the margins and ticks of a log scale would reach 0.
LEAST_DRAWN = 1e-250
GREY = "#666666"
SEQUENTIAL = "viridis"
DIVERGING = "PuOr_r"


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
