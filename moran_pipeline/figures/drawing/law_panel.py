"""A panel of laws: the curves of each, as probabilities of counts, and limits that follow them."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.palette import LEAST_DRAWN, MOST_VECTOR_MARKERS, grey
from moran_pipeline.figures.drawing.scales import AxisScale, thinned
from moran_pipeline.figures.kinds import Distribution, Overlay
from moran_pipeline.laws.interface import Laws
from moran_pipeline.laws.marginals import sum_by_count
from moran_pipeline.laws.simulation import simulate_run
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.single_model import Model, model_of
from moran_pipeline.theory.diffusion import diffusion_density
from moran_pipeline.theory.weak_selection import weak_selection_law

_FEWEST_DENSITY_POINTS = 400
_MOST_MARKED_COUNTS = 21
# How far below the highest peak a log scale reaches by default.
_LOG_DEPTH = 1e-100
# How far an overlay may stretch the scale, in units of the highest peak.
_OVERLAY_RANGE = (-1.0, 2.0)


class Curve(NamedTuple):
    """Heights over counts that ascend, scaled so that they compare with probabilities."""

    counts: Floats
    heights: Floats


class Subject(NamedTuple):
    """What a curve shows: an allele at a point, and which law of it."""

    row: int
    allele: int
    curve: str = "exact"


def exact_curve(laws: Laws, allele: int) -> Curve:
    """Return the law of an allele's count."""
    return Curve(np.arange(laws.models.n + 1.0), laws.marginals[allele - 1][0])


def overlay_curve(overlay: Overlay, models: ModelBlock, allele: int, entry: Distribution) -> Curve:
    """Return an approximation to the law of an allele's count."""
    model = model_of(models)
    if overlay == "weak_selection":
        sums = sum_by_count(weak_selection_law(model)[None], models.n, models.alleles, allele - 1)
        return Curve(np.arange(models.n + 1.0), sums[0])
    if overlay == "diffusion":
        return _wright(model, allele)
    run = simulate_run(models, entry.updates, entry.seed, thin=entry.updates)
    visits = run.occupancy[allele - 1]
    visited = np.flatnonzero(visits)
    return Curve(visited.astype(np.float64), visits[visited] / entry.updates)


def _wright(model: Model, allele: int) -> Curve:
    """Stop half an individual short of an end at which the density is infinite."""
    n = model.n
    counts = np.linspace(0, n, n * math.ceil(_FEWEST_DENSITY_POINTS / n) + 1)
    left_gap, right_gap = (0.5 if alpha < 1 else 0 for alpha in model.alpha)
    counts = counts[(counts >= left_gap) & (n - counts >= right_gap)]
    heights = diffusion_density(model, counts / n) / n
    return Curve(counts, heights) if allele == 1 else Curve(n - counts[::-1], heights[::-1])


class LawAxes:
    """Takes curves as probabilities of counts, and draws them in the units of the entry."""

    def __init__(self, ax: Axes, entry: Distribution) -> None:
        self.ax = ax
        self.entry = entry
        self._laws: list[Line2D] = []
        self._overlays: list[Line2D] = []
        self._subjects: list[tuple[Subject, Line2D]] = []

    def numbers(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each curve's row, with the columns of the points through which it was drawn."""
        height = "probability" if self.entry.x == "count" else "density"
        for (row, allele, curve), line in self._subjects:
            x, y = np.asarray(line.get_xydata()).T
            if self.entry.x == "count" and not (x % 1).any():
                x = x.astype(int)
            yield row, {"allele": allele, "curve": curve, self.entry.x: x, height: np.nan_to_num(y)}

    def add_law(self, curve: Curve, subject: Subject, **look: Any) -> Line2D:
        """Draw an exact law, with a dot at each count if they are few."""
        if len(curve.counts) <= _MOST_MARKED_COUNTS:
            look = {"marker": "o", "markersize": 2.5} | look
        line = self._add(curve, len(curve.counts) - 1, subject, look)
        self._laws.append(line)
        return line

    def add_overlay(self, curve: Curve, n: int, subject: Subject, **look: Any) -> None:
        """Draw an approximation, which may leave the panel where it fails."""
        line = self._add(curve, n, subject, look)
        for other in self._overlays:
            # Schemes I, II and III share one diffusion. Stacked, its colours would mix.
            if np.array_equal(other.get_xydata(), line.get_xydata(), equal_nan=True):
                line.remove()
                other.set_color(grey())
                return
        self._overlays.append(line)

    def finish(self) -> None:
        """Set the scales, and limits that also hold whatever the axes held before."""
        ax = self.ax
        across = AxisScale(self.entry, "x")
        up = AxisScale(self.entry, "y")
        self._extend_limits()
        for side in (across, up):
            if side.scale:
                side.set_scale(ax, side.scale)
        if self.entry.x == "count" and ax.get_xscale() == "linear":
            across.use_whole_ticks(ax)
        # A margin keeps a spike at either end clear of the frame.
        ax.margins(x=0.015)
        ax.autoscale_view()
        across.set_limits(ax)
        up.set_limits(ax)
        if ax.get_ylim()[0] < 0:
            ax.axhline(0, color="0.75", linewidth=0.5, zorder=1)

    def _add(self, curve: Curve, n: int, subject: Subject, look: dict[str, Any]) -> Line2D:
        unit = n if self.entry.x == "frequency" else 1
        x, y = curve
        if look.get("linestyle") == "":
            look = {**look, "rasterized": len(x) > MOST_VECTOR_MARKERS}
        elif self.entry.xlim:
            low, high = self.entry.xlim
            x, y = thinned(x, y, (low * unit, high * unit))
        else:
            x, y = thinned(x, y, None)
        x, y = x / unit, y * unit
        if self.entry.yscale == "log":
            y = np.where(y > 0, y, np.nan)
        if self.entry.xscale == "log":
            x, y = x[x > 0], y[x > 0]
        line = Line2D(x, y, **look)
        line.sticky_edges.y.append(0)
        self.ax.add_artist(line)
        self._subjects.append((subject, line))
        return line

    def _extend_limits(self) -> None:
        laws = self._in_view(self._laws)
        overlays = self._in_view(self._overlays)
        if not len(laws):
            return
        peak = laws[:, 1].max()
        if self.entry.yscale == "log":
            laws[:, 1] = np.maximum(laws[:, 1], max(peak * _LOG_DEPTH, LEAST_DRAWN))
            lowest = laws[:, 1].min()
        else:
            self.ax.update_datalim([(laws[0, 0], 0)])
            lowest = _OVERLAY_RANGE[0] * peak
        overlays[:, 1] = np.clip(overlays[:, 1], lowest, _OVERLAY_RANGE[1] * peak)
        self.ax.update_datalim(np.vstack([laws, overlays]))
        for line in self._laws:
            self.ax.update_datalim([(x, peak) for x in np.asarray(line.get_xdata())[[0, -1]]])

    def _in_view(self, lines: list[Line2D]) -> Any:
        """Return the lines' points within `xlim`, one to a row."""
        points = np.vstack([np.empty((0, 2)), *(line.get_xydata() for line in lines)])
        x, y = points.T
        return points[AxisScale(self.entry, "x").holds(x) & np.isfinite(y)]
