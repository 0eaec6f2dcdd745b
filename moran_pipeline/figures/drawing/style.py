"""matplotlib's settings: our own for files, and a user's style on top of them."""

import logging
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import style

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.looks import is_style_file
from moran_pipeline.text import plain_text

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


def read_style(name: str, text: bytes | None = None) -> dict[Any, Any]:
    """Return the settings of a style of matplotlib's, or of a file, whose `text` may be given."""
    if not is_style_file(name):
        if name != "default" and name not in style.library:
            known = ["default", *(name for name in style.available if name[0] != "_")]
            raise InputError(
                f"unknown style `{name}`, and no .mplstyle file; {did_you_mean(name, known)}"
            )
        return dict(style.library.get(name, matplotlib.rcParamsDefault))
    with tempfile.TemporaryDirectory() as folder, complaints() as messages:
        copy = Path(folder, "style")
        try:
            data = Path(name).expanduser().read_bytes() if text is None else text
            copy.write_text(plain_text(data, name), encoding="utf-8")
            settings = dict(matplotlib.rc_params_from_file(copy, use_default_template=False))
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if messages:
        causes = (_style_fault(cause, str(copy), name) for cause in messages)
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
    family = settings.get("font.family") or named[:1]
    if family:
        settings["font.family"] = list(dict.fromkeys([*family, "DejaVu Sans"]))
        first = family[0].replace("-", r"\-")
        implied = {
            "mathtext.fontset": "custom",
            "mathtext.fallback": "stix",
            "mathtext.rm": first,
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
