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


class Pen(NamedTuple):
    """How a curve is drawn. The marker shows only where single points do."""

    color: Any
    marker: str = "o"
    linestyle: Any = "-"


SCHEME_PENS: dict[str, Pen] = {
    Scheme.NEUTRAL: Pen("#000000", "o"),
    Scheme.I: Pen("#f29e00", "s"),
    Scheme.II: Pen("#cc1f2d", "^"),
    Scheme.III: Pen("#1565c0", "v"),
    Scheme.I_II: Pen("#8c564b", "<"),
    Scheme.I_III: Pen("#009e73", ">"),
    Scheme.II_III: Pen("#b05cc6", "p"),
    Scheme.COMBINED: Pen("#555555", "D", (0, (4, 2))),
}
