"""The look that all figures share."""

import logging
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib import style
from matplotlib.colors import Colormap, get_named_colors_mapping, is_color_like, to_hex

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.looks import is_style_file
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.text import plain_text
from moran_pipeline.wording import quoted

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
    # Thin enough for Schemes I, II and III to be told apart where they nearly agree.
    "lines.linewidth": 1.05,
}
# Whatever the style: the size is as asked, text stays text, and the bytes repeat.
_FIXED_SETTINGS: dict[Any, Any] = {
    "savefig.bbox": "standard",
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "moran-pipeline",
    "svg.image_inline": True,
}
_NOT_OF_A_FIGURE = ("backend", "backend_fallback", "interactive", "savefig.directory")
_GENERIC_FONTS = ("sans-serif", "serif", "monospace")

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


def read_style(name: str, text: bytes | None = None) -> dict[Any, Any]:
    """Return the settings of a style of matplotlib's, or of a file, whose `text` may be given."""
    if not is_style_file(name):
        if name != "default" and name not in style.library:
            known = ["default", *(name for name in style.available if name[0] != "_")]
            raise InputError(
                f"unknown style `{name}`, and no .mplstyle file; {did_you_mean(name, known)}"
            )
        return dict(style.library.get(name, matplotlib.rcParamsDefault))
    with tempfile.TemporaryDirectory() as folder, complaints() as found:
        copy = Path(folder, "style")
        try:
            data = Path(name).expanduser().read_bytes() if text is None else text
            copy.write_text(plain_text(data, name), encoding="utf-8")
            settings = dict(matplotlib.rc_params_from_file(copy, use_default_template=False))
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if found:
        causes = (_style_fault(cause, str(copy), name) for cause in found)
        raise InputError("; ".join(causes))
    if settings.get("text.usetex"):
        raise InputError(f"{name}: `text.usetex` cannot set these labels; leave it out")
    return settings


def _style_fault(cause: str, copy: str, name: str) -> str:
    if key := re.search(r"Bad key (\S+) .*? line (\d+)", cause):
        close = get_close_matches(key[1], list(matplotlib.rcParams), n=1, cutoff=0.5)
        advice = f"; did you mean `{close[0]}`?" if close else ""
        return f"{name}:{key[2]}: matplotlib has no setting `{key[1]}`{advice}"
    return re.sub(rf"(PosixPath\()?'{re.escape(copy)}'\)?", name, cause.strip().splitlines()[0])


def with_fonts(settings: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return a style in which formulas and ticks follow the font that it names."""
    settings = {key: value for key, value in settings.items() if key not in _NOT_OF_A_FIGURE}
    named = [family for family in _GENERIC_FONTS if f"font.{family}" in settings]
    implied: dict[Any, Any] = {}
    if family := settings.get("font.family") or named[:1]:
        settings["font.family"] = list(dict.fromkeys([*family, "DejaVu Sans"]))
        first = family[0].replace("-", r"\-")
        implied = {"mathtext.fontset": "custom", "mathtext.fallback": "stix", "mathtext.rm": first}
        implied |= {
            "mathtext.it": f"{first}:italic",
            "mathtext.bf": f"{first}:bold",
            "mathtext.cal": first,
        }
    if "font.size" in settings:
        implied |= {f"{side}tick.labelsize": 0.9 * settings["font.size"] for side in "xy"}
    return implied | settings


@contextmanager
def file_style(settings: Mapping[Any, Any]) -> Iterator[None]:
    """Draw in our style with a user's on top, whatever their `matplotlibrc` holds."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(FILE_SETTINGS | with_fonts(settings) | _FIXED_SETTINGS)
        yield


@contextmanager
def complaints() -> Iterator[list[str]]:
    """Collect what matplotlib logs and warns of."""
    found: list[str] = []
    handler, logger = logging.Handler(logging.WARNING), logging.getLogger("matplotlib")
    handler.emit = lambda record: found.append(record.getMessage())  # type: ignore[method-assign]
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always", UserWarning)
            yield found
        found += [str(warning.message) for warning in warned]
    finally:
        logger.removeHandler(handler)
