"""Where values lie along an axis: linear and log scales, limits, and named places."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.entries import Cartesian
from moran_pipeline.figures.labels import value_labels, visible_length, wrapped
from moran_pipeline.figures.panels import room_in
from moran_pipeline.figures.style import LEAST_DRAWN
from moran_pipeline.sweeps.dimensions import Dimension

Side = Literal["x", "y"]

# Values that differ by less than this, relative to their size, differ by rounding.
_ROUNDING = 1e-13
# In characters.
_WIDEST_TICK = 40
_LINE_HEIGHT = 2.9


class Ruler(NamedTuple):
    """What an entry asks of its horizontal or its vertical axis."""

    side: Side
    scale: str | None
    limits: tuple[float, float] | None

    @classmethod
    def of(cls, entry: Cartesian, side: Side) -> "Ruler":
        """Read `xscale` and `xlim`, or `yscale` and `ylim`."""
        return cls(side, getattr(entry, f"{side}scale"), getattr(entry, f"{side}lim"))

    def axis(self, ax: Axes) -> Any:
        """Return matplotlib's axis on this side."""
        return ax.xaxis if self.side == "x" else ax.yaxis

    def set_scale(self, ax: Axes, name: str, **options: Any) -> None:
        """Set the scale of this side."""
        (ax.set_xscale if self.side == "x" else ax.set_yscale)(name, **options)

    def set_limits(self, ax: Axes, default: tuple[float, float] | None = None) -> None:
        """Apply the entry's limits, or else `default` if there is one."""
        if limits := self.limits or default:
            (ax.set_xlim if self.side == "x" else ax.set_ylim)(limits)

    def is_log(self, dimension: Dimension) -> bool:
        """Whether a dimension goes on a log scale, as a log range does by default."""
        return self.scale == "log" if self.scale else dimension.is_log

    def place(self, ax: Axes, dimension: Dimension) -> Floats:
        """Prepare this side for a dimension, and return the coordinate of each of its values."""
        if not dimension.is_numeric:
            return self.place_evenly(ax, dimension)
        values = dimension.values.astype(np.float64)
        if self.is_log(dimension) and values.any():
            # A log range may be negative, or have 0 written beside it.
            if (self.limits[0] if self.limits else values.min()) > 0:
                self.set_scale(ax, "log")
            else:
                self.set_scale(ax, "symlog", linthresh=linear_below(values), linscale=0.7)
        elif dimension.values.dtype.kind == "i":
            self.use_whole_ticks(ax)
        return values

    def place_evenly(self, ax: Axes, dimension: Dimension) -> Floats:
        """Put the values at 0, 1, 2, …, and name as many of them as there is room for."""
        width, height = room_in(ax)
        first = wrapped(value_labels(dimension.only(np.array([0])))[0], _WIDEST_TICK)
        most = (width if self.side == "x" else height) / (_LINE_HEIGHT * len(first.split("\n")))
        named = np.arange(0, len(dimension), math.ceil(len(dimension) / max(most, 1)))
        labels = [wrapped(label, _WIDEST_TICK) for label in value_labels(dimension.only(named))]
        longest = max(visible_length(line) for label in labels for line in label.split("\n"))
        slanted: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        is_crowded = self.side == "x" and (longest + 1) * len(labels) > width
        self.axis(ax).set_ticks(named, labels, **(slanted if is_crowded else {}))
        self.set_limits(ax, (-0.5, len(dimension) - 0.5))
        return np.arange(len(dimension), dtype=np.float64)

    def use_whole_ticks(self, ax: Axes) -> None:
        """Keep the ticks of a linear axis at whole numbers."""
        locator = MaxNLocator("auto", steps=[1, 2, 2.5, 5, 10], integer=True, min_n_ticks=1)
        self.axis(ax).set_major_locator(locator)


def linear_below(values: Floats) -> float:
    """Return the power of ten under which a log scale that passes through 0 turns linear."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(10 ** np.floor(np.log10(max(sizes.min(), 1e-30 * sizes.max(), LEAST_DRAWN))))


def padded_if_flat(values: Floats) -> tuple[float, float] | None:
    """Return limits around values that are all equal, so that rounding is not drawn as a trend."""
    finite = values[np.isfinite(values)]
    if not len(finite) or np.ptp(finite) > _ROUNDING * np.abs(finite).max():
        return None
    level = float(finite[0])
    margin = 0.1 * abs(level) or 1
    return level - margin, level + margin
