"""One panel of a `distribution`: its laws, their overlays, and the limits that show them."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.scales import AxisScale, points_of, thinned
from moran_pipeline.figures.drawing.styles.palette import (
    BAND,
    LEAST_DRAWN,
    MOST_VECTOR_MARKERS,
    grey,
)
from moran_pipeline.figures.entries.kinds.distribution import Distribution, Overlay
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.marginals.from_joint import sum_by_count
from moran_pipeline.laws.simulation.trajectory import simulate_run
from moran_pipeline.measures.declaration import ERROR_SUFFIX
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.single_model import model_of
from moran_pipeline.theory.diffusion import diffusion_density
from moran_pipeline.theory.weak_selection import weak_selection_law

_FEWEST_DENSITY_POINTS = 400
_MOST_MARKED_COUNTS = 21
# How far below the highest peak a log scale reaches by default.
_LOG_DEPTH = 1e-100


class CurveId(NamedTuple):
    """Which curve this is: a point's row, an allele, and a name such as `exact` or `neutral`."""

    row: int
    allele: int
    curve: str = "exact"


def _overlay(
    overlay: Overlay, models: ModelBlock, allele: int, entry: Distribution
) -> tuple[Any, Floats]:
    """Return counts that ascend, and an approximation to the probability of each."""
    model = model_of(models)
    n = model.n
    if overlay == "weak_selection":
        (sums,) = sum_by_count(weak_selection_law(model)[None], n, model.alleles, allele - 1)
        return np.arange(n + 1), sums
    if overlay == "simulation":
        run = simulate_run(models, entry.updates, entry.seed, thin=entry.updates)
        visits = run.occupancy[allele - 1]
        visited = np.flatnonzero(visits)
        return visited, visits[visited] / entry.updates
    counts = np.linspace(0, n, n * math.ceil(_FEWEST_DENSITY_POINTS / n) + 1)
    # Stop half an individual short of an end at which the density is infinite.
    left_gap, right_gap = (0.5 if alpha < 1 else 0 for alpha in model.alpha)
    counts = counts[(counts >= left_gap) & (n - counts >= right_gap)]
    heights = diffusion_density(model, counts / n) / n
    return (counts, heights) if allele == 1 else (n - counts[::-1], heights[::-1])


class LawPanel:
    """Draws the probabilities of counts, or densities if the entry has `x: frequency`.

    `numbers` gathers what was drawn for the CSV file: each curve's row of the sweep, with its
    columns. With `lists_errors`, those include the standard errors.
    """

    def __init__(self, ax: Axes, entry: Distribution, lists_errors: bool = False) -> None:
        self.ax = ax
        self.entry = entry
        self.has_bands = False
        self._lists_errors = lists_errors
        self.numbers: list[tuple[int, dict[str, Any]]] = []
        self._across = AxisScale(ax, entry, "x")
        self._laws: list[Line2D] = []
        self._overlays: list[Line2D] = []

    def add_marginal(self, laws: Laws, curve_id: CurveId, **look: Any) -> Line2D:
        """Draw the law of an allele's count, with a band if it is an estimate."""

        def marginal(each: Laws) -> Any:
            return each.marginals[curve_id.allele - 1][0]

        if not laws.is_estimate:
            return self.add_law(marginal(laws), curve_id, **look)
        if curve_id.curve == "exact":
            curve_id = curve_id._replace(curve="estimate")
        return self.add_law(marginal(laws), curve_id, laws.standard_error(marginal), **look)

    def add_law(self, heights: Floats, curve_id: CurveId, errors: Any = 0, **look: Any) -> Line2D:
        """Draw the probability of each count, with a dot at each if they are few."""
        if len(heights) <= _MOST_MARKED_COUNTS:
            look = {"marker": "o", "markersize": 2.5} | look
        line = self._add(
            [np.arange(len(heights)), heights, errors], len(heights) - 1, curve_id, look
        )
        self._laws.append(line)
        return line

    def add_overlay(
        self, name: Overlay, models: ModelBlock, curve_id: CurveId, **look: Any
    ) -> None:
        """Draw an approximation. Where it is far off, it may run out of the panel."""
        counts, heights = _overlay(name, models, curve_id.allele, self.entry)
        line = self._add([counts, heights, np.nan], models.n, curve_id._replace(curve=name), look)
        for other in self._overlays:
            # Schemes I, II and III share one diffusion. Stacked, its colours would mix.
            if np.array_equal(other.get_xydata(), line.get_xydata(), equal_nan=True):
                line.remove()
                other.set_color(grey())
                return
        self._overlays.append(line)

    def finish(self) -> None:
        """Set the scales, and widen the limits to show these curves beside any earlier ones."""
        ax = self.ax
        self._extend_limits()
        # A margin keeps a spike at either end clear of the frame.
        ax.margins(x=0.015)
        for side in (self._across, AxisScale(ax, self.entry, "y")):
            if side.scale:
                side.set_scale(side.scale)
            side.set_limits()
        if self.entry.x == "count" and ax.get_xscale() == "linear":
            self._across.use_whole_ticks()
        ax.autoscale_view()
        if ax.get_ylim()[0] < 0:
            ax.axhline(0, color="0.75", linewidth=0.5, zorder=1)

    def _add(self, curve: list[Any], n: int, curve_id: CurveId, look: dict[str, Any]) -> Line2D:
        """Draw counts, their probabilities and the standard errors of those."""
        x, y, errors = np.broadcast_arrays(*curve)
        unit = n if self.entry.x == "frequency" else 1
        if look.get("linestyle") == "":
            look["rasterized"] = len(x) > MOST_VECTOR_MARKERS
        else:
            limits = self.entry.xlim
            x, y, errors = thinned([x, y, errors], limits and (unit * limits[0], unit * limits[1]))
        height = "probability"
        if self.entry.x == "frequency":
            height = "density"
            x = x / n
            y, errors = y * n, errors * n
        if self.entry.xscale == "log":
            x, y, errors = [array[x > 0] for array in (x, y, errors)]
        if self.entry.yscale == "log":
            y = np.where(y > 0, y, np.nan)
        line = Line2D(x, y, **look)
        line.sticky_edges.y.append(0)
        self.ax.add_artist(line)
        if np.any(errors > 0):
            self.has_bands = True
            low = np.maximum(y - 2 * errors, 0)
            in_view = self._across.holds(x)
            self.ax.fill_between(x, low, y + 2 * errors, in_view, color=look["color"], **BAND)
        columns = {"allele": curve_id.allele, "curve": curve_id.curve, self.entry.x: x}
        columns[height] = np.nan_to_num(y)
        if self._lists_errors:
            columns[height + ERROR_SUFFIX] = errors
        self.numbers.append((curve_id.row, columns))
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
            lowest = -peak
        # An overlay that fails must not flatten the laws.
        overlays[:, 1] = np.clip(overlays[:, 1], lowest, 2 * peak)
        self.ax.update_datalim(np.vstack([laws, overlays]))
        self.ax.update_datalim(np.nan_to_num(points_of(self._laws)), updatey=False)

    def _in_view(self, lines: list[Line2D]) -> Any:
        """Return the lines' points within `xlim`, one to a row."""
        points = points_of(lines)
        x, y = points.T
        return points[self._across.holds(x) & np.isfinite(y)]
