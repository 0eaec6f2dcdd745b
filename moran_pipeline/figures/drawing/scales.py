"""Scales, limits and ticks along a panel's axes, and the thinning of very long curves."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.figures.data.alleles import holds_names
from moran_pipeline.figures.drawing.layout.panels import Panels, room_in
from moran_pipeline.figures.drawing.styles.palette import LEAST_DRAWN
from moran_pipeline.figures.drawing.text.labels import Labeller, longest_line, wrapped
from moran_pipeline.figures.entries.cartesian import CartesianEntry
from moran_pipeline.sweeps.axis import Axis

# Values that differ by less than this, relative to their size, differ by rounding.
_ROUNDING = 1e-13
# In characters.
_WIDEST_TICK = 40
_LINE_HEIGHT = 2.9
_MOST_TICKED = 8
_SLANTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
_STRETCHES = 1000
_MOST_UNTHINNED = 4 * _STRETCHES


class AxisScale:
    """The side `x` or `y` of a panel, with the scale and the limits that the entry asks of it."""

    def __init__(self, ax: Axes, entry: CartesianEntry, side: str) -> None:
        self.scale, self.limits = entry.scale_and_limits(side)
        self.axis = getattr(ax, f"{side}axis")
        self.set_scale = getattr(ax, f"set_{side}scale")
        self._set_limits = getattr(ax, f"set_{side}lim")
        self._ax = ax

    def set_limits(self, *default: float) -> None:
        """Apply the entry's limits, or else the two ends in `default`, if there are any."""
        if limits := self.limits or default:
            self._set_limits(limits)

    def holds(self, values: Floats) -> Booleans:
        """Return whether each value is within the entry's limits, if it has any."""
        low, high = self.limits or (-np.inf, np.inf)
        return (values >= low) & (values <= high)

    def place(self, along: Axis, labeller: Labeller) -> Floats:
        """Prepare this side for an axis, and return the coordinate of each of its values."""
        if holds_names(along):
            return self.place_evenly(along, labeller)
        values = along.values.astype(np.float64)
        if is_log(self.scale, along) and values.any():
            # A log range may be negative, or have 0 written beside it.
            if np.min(self.limits or values) > 0:
                self.set_scale("log")
                if along.name == "alleles" and len(along) <= _MOST_TICKED:
                    self.axis.set_ticks(values, labeller.ticks(along))
                    self.axis.minorticks_off()
            else:
                self.set_scale("symlog", linthresh=linear_below(values), linscale=0.7)
        elif along.values.dtype.kind == "i":
            self.use_whole_ticks()
        return values

    def place_evenly(self, along: Axis, labeller: Labeller) -> Floats:
        """Space the values evenly, and name as many as there is room for. Return their coordinates.

        Names lie at 0, 1, 2, …. Numbers, which must ascend, keep their own coordinates on a
        piecewise linear scale, so that a user can draw over them.
        """
        evenly = np.arange(len(along), dtype=np.float64)
        centres = along.values.astype(np.float64) if along.is_numeric else evenly
        from_even = partial(_piecewise_linear, evenly, centres)
        if along.is_numeric:
            to_even = partial(_piecewise_linear, centres, evenly)
            self.set_scale("function", functions=(to_even, from_even))
            self.axis.minorticks_off()
        self._name_ticks(along, centres, labeller)
        self.set_limits(*from_even(np.array([-0.5, len(along) - 0.5])))
        return centres

    def _name_ticks(self, along: Axis, centres: Floats, labeller: Labeller) -> None:
        width, height = room_in(self._ax)
        is_across = self.axis is self._ax.xaxis
        first = wrapped(labeller.ticks(along[:1])[0], _WIDEST_TICK)
        most = (width if is_across else height) / (_LINE_HEIGHT * len(first.split("\n")))
        named = slice(None, None, math.ceil(len(along) / max(most, 1)))
        labels = [wrapped(label, _WIDEST_TICK) for label in labeller.ticks(along[named])]
        is_crowded = is_across and (max(map(longest_line, labels)) + 1) * len(labels) > width
        self.axis.set_ticks(centres[named], labels, **(_SLANTED if is_crowded else {}))

    def use_whole_ticks(self) -> None:
        """Keep the ticks of a linear axis at whole numbers."""
        locator = MaxNLocator("auto", steps=[1, 2, 2.5, 5, 10], integer=True, min_n_ticks=1)
        self.axis.set_major_locator(locator)


def is_log(scale: str | None, along: Axis) -> bool:
    """Return whether an axis goes on a log scale, as a log range does by default."""
    return scale == "log" if scale else along.is_log


def _piecewise_linear(xs: Floats, ys: Floats, x: Floats) -> Floats:
    """Interpolate between some points, and go on straight beyond the first and the last."""
    slopes = np.diff(ys) / np.diff(xs) if len(xs) > 1 else np.ones(1)
    piece = np.clip(np.searchsorted(xs, x) - 1, 0, len(slopes) - 1)
    return np.asarray(ys[piece] + slopes[piece] * (x - xs[piece]))


def linear_below(values: Floats) -> float:
    """Return the power of ten under which a log scale that passes through 0 turns linear."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    smallest = max(sizes.min(), 1e-30 * sizes.max(), LEAST_DRAWN)
    return float(10 ** np.floor(np.log10(smallest)))


def share_vertical_scale(panels: Panels) -> None:
    """Give all panels that show something one scale, with limits that hold what each shows."""
    drawn = [ax for ax in panels.axes if len(ax.get_yticks())]
    if not drawn:
        return
    # A panel of zeros, or one with negative values, has not kept to a log scale.
    leader = max(drawn, key=lambda ax: ("linear", "log", "symlog").index(ax.get_yscale()))
    is_log = leader.get_yscale() == "log"
    showing = [ax for ax in drawn if ax.get_yscale() == "log" or not is_log]
    limits = np.array([ax.get_ylim() for ax in showing])
    # The limits around a flat curve are arbitrary, so only its level counts.
    is_flat = np.array([ax.get_autoscaley_on() for ax in showing])
    is_flat &= [ax.dataLim.height for ax in showing] < _ROUNDING * np.ptp(limits, axis=1)
    if not is_flat.all():
        limits = np.where(is_flat[:, None], [ax.dataLim.intervaly for ax in showing], limits)
    for ax in drawn:
        if ax is not leader and not ax.get_shared_y_axes().joined(ax, leader):
            ax.set_yscale("linear")
            ax.sharey(leader)
        if panels.owns_figure and panels.axes.index(ax) % panels.columns:
            ax.tick_params(which="both", labelleft=False)
            ax.yaxis.offsetText.set_visible(False)
    leader.set_ylim(limits.min(), limits.max())


def padded_if_flat(values: Floats) -> tuple[float, float] | None:
    """Return limits around values that are all equal, so that rounding is not drawn as a trend."""
    finite = values[np.isfinite(values)]
    if not len(finite) or np.ptp(finite) > _ROUNDING * np.abs(finite).max():
        return None
    level = float(finite[0])
    margin = 0.1 * abs(level) or 1
    return level - margin, level + margin


def thinned(curve: list[Floats], limits: tuple[float, float] | None) -> list[Floats]:
    """Keep the lowest and highest point of each short stretch within `limits`.

    `curve` holds three arrays: x in ascending order, y, and the standard errors of y.
    """
    x = curve[0]
    if len(x) <= _MOST_UNTHINNED:
        return curve
    if limits:
        low, high = np.searchsorted(x, limits)
        # One point beyond each limit takes the line to the frame.
        curve = [array[max(low - 1, 0) : high + 1] for array in curve]
    x, y, _ = curve
    # Stretches also shrink towards the start, which a log scale magnifies.
    cuts = np.union1d(
        np.linspace(0, len(x), _STRETCHES + 1).astype(int),
        np.geomspace(1, len(x), _STRETCHES // 2).astype(int),
    )
    kept = {0, len(x) - 1}
    for start, stop in pairwise(cuts.tolist()):
        stretch = y[start:stop]
        missing = np.isnan(stretch)
        kept.add(start + int(np.where(missing, np.inf, stretch).argmin()))
        kept.add(start + int(np.where(missing, -np.inf, stretch).argmax()))
    indices = sorted(kept)
    return [array[indices] for array in curve]


def points_of(lines: Iterable[Line2D]) -> Floats:
    """Return the points of some lines, one to a row."""
    return np.vstack([np.empty((0, 2)), *(line.get_xydata() for line in lines)])
