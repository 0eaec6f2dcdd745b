"""The two figures that every sweep gets."""

from typing import Any

import numpy as np

from moran_pipeline.figures.checks import resolved_entry
from moran_pipeline.figures.entries import read_entry
from moran_pipeline.figures.wording import plain_settings
from moran_pipeline.sweeps.dimensions import ROW_NUMBER, dimension_of
from moran_pipeline.sweeps.points import Axis, Grid, Points, kind_of

_MEASURES = {"summary_moments": "mean_frequency", "summary_divergence": "kl_divergence"}
RESERVED_NAMES = tuple(_MEASURES)


def summary_figures(points: Points) -> dict[str, dict[str, Any]]:
    """Return the resolved entries of the summary figures, by name."""
    keys = _grid_keys(points) if isinstance(points, Grid) else {"x": ROW_NUMBER, "hue": "scheme"}
    return {
        name: resolved_entry(read_entry({"kind": "line", "measure": measure, **keys}), points)
        for name, measure in _MEASURES.items()
    }


def _grid_keys(grid: Grid) -> dict[str, Any]:
    x = _horizontal_axis(grid)
    if x.name == "scheme":
        return {"x": x.name}
    middles = [
        dimension_of(axis.name, grid).only(np.array([len(axis) // 2]))
        for axis in grid.axes[1:]
        if axis is not x
    ]
    keys: dict[str, Any] = {"x": x.name, "hue": "scheme"}
    if len(grid) > len(x) * len(grid.axes[0]):
        keys["at"] = {middle.name: middle.values for middle in middles}
        keys["title"] = f"Other axes at their middle values: {plain_settings(middles)}"
    return keys


def _horizontal_axis(grid: Grid) -> Axis:
    """Return the selection axis if it varies, or else the longest; the schemes come last."""
    scheme, *others = grid.axes
    selection = [axis for axis in others if kind_of(axis.name) == "selection"]
    for candidates in (selection, others):
        if len(longest := max(candidates, key=len)) > 1:
            return longest
    return scheme
