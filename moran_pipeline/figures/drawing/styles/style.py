"""matplotlib's settings: our own for files, and a user's style on top of them."""

import io
import logging
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, cast

import matplotlib
from matplotlib import style
from matplotlib.figure import Figure

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.drawing.text.fonts import exact_formula_font, font_settings
from moran_pipeline.figures.entries.appearance import is_style_file
from moran_pipeline.text import plain_text, user_path

LEAST_DPI = 300
# Both fonts come with matplotlib, so the files are the same on every machine.
_FILE_SETTINGS: dict[Any, Any] = {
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
    # Thin enough for Schemes I, II and III to be told apart where they nearly agree.
    "lines.linewidth": 1.05,
}
# Whatever the style: the size and layout are ours, text stays text, and the bytes repeat.
_FIXED_SETTINGS: dict[Any, Any] = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "moran-pipeline",
    "svg.image_inline": True,
}
_NOT_OF_A_FIGURE = ("backend", "backend_fallback", "interactive", "savefig.directory")


def file_of_style(name: str) -> str | None:
    """Return the file of a style that a user can edit, such as one in their own `stylelib`."""
    if is_style_file(name):
        return name
    own = Path(matplotlib.get_configdir(), "stylelib", f"{name}.mplstyle")
    return str(own) if own.is_file() else None


def read_style(name: str, text: bytes | None = None) -> dict[Any, Any]:
    """Return the settings of a named style or a .mplstyle file. `text` saves reading the file."""
    if not is_style_file(name):
        if name != "default" and name not in style.library:
            known = ["default", *(name for name in style.available if name[0] != "_")]
            raise InputError(
                f"unknown style `{name}`, and no .mplstyle file; {did_you_mean(name, known)}"
            )
        return dict(style.library.get(name, matplotlib.rcParamsDefault))
    with tempfile.TemporaryDirectory() as folder, captured_warnings() as messages:
        copy = Path(folder, "style")
        try:
            data = user_path(name).read_bytes() if text is None else text
            copy.write_text(plain_text(data, name), encoding="utf-8")
            settings = dict(matplotlib.rc_params_from_file(copy, use_default_template=False))
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if messages:
        causes = (_style_fault(cause, str(copy), name) for cause in messages)
        raise InputError("; ".join(causes))
    if settings.get("text.usetex"):
        raise InputError(f"{name}: `text.usetex` cannot set these labels; leave it out")
    colors = settings.get("image.cmap", "viridis")
    if colors not in matplotlib.colormaps:
        advice = did_you_mean(colors, matplotlib.colormaps)
        raise InputError(f"{name}: unknown colour map `{colors}` under `image.cmap`; {advice}")
    return settings


@cache
def check_style(name: str, text: bytes | None) -> None:
    """Refuse a style that cannot be read, or a file with a fault that shows only in drawing."""
    settings = read_style(name, text)
    if not is_style_file(name):
        return
    with file_style(settings), captured_warnings():
        try:
            ax = Figure(figsize=(1, 1)).add_subplot()
            ax.legend(ax.plot([0, 1]), ["$x$"])
            cast(Figure, ax.figure).savefig(io.BytesIO(), format="png")
        # matplotlib has no one type of error for a setting that it cannot use.
        except Exception as error:
            cause = str(error).strip().partition("\n")[0]
            raise InputError(
                f"{name}: matplotlib cannot draw in this style ({cause}); correct that setting"
            ) from None


def _style_fault(cause: str, copy: str, name: str) -> str:
    if key := re.search(r"Bad key (\S+) .*? line (\d+)", cause):
        advice = did_you_mean(key[1], matplotlib.rcParams)
        return f"{name}:{key[2]}: matplotlib has no setting `{key[1]}`; {advice}"
    return re.sub(rf"(PosixPath\()?'{re.escape(copy)}'\)?", name, cause.strip().splitlines()[0])


def _completed(settings: Mapping[Any, Any], fonts: Mapping[Any, Any]) -> dict[Any, Any]:
    """Add the settings for `fonts` to a style, and let ticks and titles follow its font size."""
    completed = dict(fonts)
    if "font.size" in settings:
        completed |= {f"{side}tick.labelsize": 0.9 * settings["font.size"] for side in "xy"}
    if "axes.titlesize" in settings:
        completed["figure.titlesize"] = settings["axes.titlesize"]
    # A style's own font for formulas holds, but `fonts` replaces its lists of fonts for text.
    left_out = [*_NOT_OF_A_FIGURE, *(key for key in fonts if key.startswith("font."))]
    completed |= {key: settings[key] for key in settings if key not in left_out}
    # Our own labels hold formulas.
    return completed | {"text.parse_math": True}


@contextmanager
def screen_style(settings: Mapping[Any, Any]) -> Iterator[None]:
    """Draw with a style on top of the present one."""
    completed = _completed(settings, font_settings(settings))
    # `rc_context` would also undo what a notebook's backend sets as the first figure opens.
    before = {key: matplotlib.rcParams[key] for key in completed}
    try:
        matplotlib.rcParams.update(completed)
        yield
    finally:
        matplotlib.rcParams.update(before)


@contextmanager
def file_style(settings: Mapping[Any, Any]) -> Iterator[None]:
    """Draw in our style with a user's on top, whatever their `matplotlibrc` holds."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        fonts = font_settings(settings) | exact_formula_font(settings)
        matplotlib.rcParams.update(_FILE_SETTINGS | _completed(settings, fonts) | _FIXED_SETTINGS)
        dpi = matplotlib.rcParams["savefig.dpi"]
        if dpi == "figure" or dpi < LEAST_DPI:
            matplotlib.rcParams["savefig.dpi"] = LEAST_DPI
        yield


@contextmanager
def captured_warnings() -> Iterator[list[str]]:
    """Collect what matplotlib logs and warns of."""
    messages: list[str] = []
    handler = logging.Handler(logging.WARNING)
    logger = logging.getLogger("matplotlib")
    handler.emit = lambda record: messages.append(record.getMessage())  # type: ignore[method-assign]
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always", UserWarning)
            yield messages
        messages += [str(warning.message) for warning in warned]
    finally:
        logger.removeHandler(handler)
