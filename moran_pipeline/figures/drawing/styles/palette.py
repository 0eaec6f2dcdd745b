"""The colours that all figures share, and how they are kept visible on any background."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import (
    CSS4_COLORS,
    Colormap,
    ListedColormap,
    is_color_like,
    rgb_to_hsv,
    to_hex,
    to_rgb,
    to_rgba,
)

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.wording import quoted

# Past this many, markers go into a PDF as an image.
MOST_VECTOR_MARKERS = 2000
# The range of values that are drawn. Beyond it, a log scale's margins and ticks would reach 0
# or infinity.
LEAST_DRAWN = 1e-250
MOST_DRAWN = 1e250
# The look of the band around an estimate.
BAND: dict[str, Any] = {"alpha": 0.3, "linewidth": 0}
DIVERGING = "PuOr_r"
# Light enough throughout for black lines to show on it.
PALE_COLORS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.04, 0.68, 256)))
# Ratios of luminance. A thin line needs more to show on a dark background.
_LEAST_CONTRAST_ON_LIGHT = 1.4
_LEAST_CONTRAST_ON_DARK = 3.0


def ink() -> str:
    """Return black, or white on a dark background."""
    return "#ffffff" if is_dark(_background()) else "#000000"


def background_settings(ax: Axes) -> dict[str, Any]:
    """Return settings under which marks and text show on axes that were made in another style."""
    is_clear = to_rgba(ax.get_facecolor())[3] == 0
    background = ax.figure.get_facecolor() if is_clear else ax.get_facecolor()
    settings = {"axes.facecolor": background}
    if to_rgba(background)[3] > 0 and is_dark(background) == is_dark(rcParams["text.color"]):
        settings["text.color"] = "white" if is_dark(background) else "black"
    return settings


def grey() -> Any:
    """Return the colour of what belongs to no one curve."""
    return visible("#666666")


def soft_ink() -> str:
    """Return a dark grey (or a light one on a dark background) for lines that carry labels."""
    return mixed(ink(), _background(), 0.38)


def is_dark(color: Any) -> bool:
    """Return whether white shows better than black on a colour."""
    return _contrast(color, "white") > _contrast(color, "black")


def visible(color: Any) -> Any:
    """Return a colour, made darker or lighter if it would not show on the background."""
    for share in np.linspace(0, 1, 21):
        candidate = mixed(color, ink(), share) if share else color
        if _visibility(candidate) >= 1:
            break
    return candidate


def mixed(color: Any, other: Any, share: float) -> str:
    """Return a colour with a share of another."""
    red, green, blue = (1 - share) * np.array(to_rgb(color)) + share * np.array(to_rgb(other))
    return to_hex((red, green, blue))


def shades(count: int, ours: str) -> list[Any]:
    """Return colours in order, from the part of the colour map that shows on the background."""
    colors = color_map(ours)
    # The darkest end would pass for the neutral law, and the lightest fades on paper.
    places = np.linspace(0.12, 0.85, 50)
    clear = [place for place in places if _visibility(colors(place)) > 1.15]
    low, high = (clear[0], clear[-1]) if len(clear) > 1 else places[[0, -1]]
    return [visible(tuple(color)) for color in colors(np.linspace(low, high, count)).tolist()]


def is_one_hue(colors: Sequence[Any]) -> bool:
    """Return whether some colours are all greys, or shades of one colour."""
    hue, saturation, value = rgb_to_hsv([to_rgb(color) for color in colors]).T
    hues = hue[saturation * value > 0.1]
    if 0 < len(hues) < len(colors) - 1:
        return False
    turns = np.abs(hues - hues[:1])
    return bool((np.minimum(turns, 1 - turns) < 0.05).all())


def _background() -> Any:
    colors = (rcParams["axes.facecolor"], rcParams["figure.facecolor"])
    return next((color for color in colors if to_rgba(color)[3] > 0), "white")


def _visibility(color: Any) -> float:
    """Return a colour's contrast with the background, scaled so that 1 is just visible."""
    background = _background()
    least = _LEAST_CONTRAST_ON_DARK if is_dark(background) else _LEAST_CONTRAST_ON_LIGHT
    return _contrast(color, background) / least


def _contrast(first: Any, second: Any) -> float:
    """Return the contrast ratio of WCAG, which runs from 1 to 21."""
    channels = np.array([to_rgb(first), to_rgb(second)])
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    luminances = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    return float(luminances.max() / luminances.min())


def has_own_color_map() -> bool:
    """Return whether the style has chosen a colour map."""
    return bool(rcParams["image.cmap"] != "viridis")


def color_map(ours: Colormap | str = "viridis") -> Colormap:
    """Return the user's colour map if they have chosen one, and otherwise ours."""
    chosen = rcParams["image.cmap"]
    return colormaps.get_cmap(chosen if has_own_color_map() else ours)


def read_color(value: Any) -> str:
    """Return a colour that matplotlib knows."""
    if value is None:
        raise InputError(
            "a colour is needed; put one such as '#1565c0' in quotes, as # starts a comment"
        )
    if not is_color_like(value):
        advice = did_you_mean(str(value), CSS4_COLORS)
        raise InputError(f"unknown colour {quoted(value)}; {advice}")
    return value if isinstance(value, str) else to_hex(value, keep_alpha=True)
