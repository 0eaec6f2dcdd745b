"""The two figures that every sweep gets."""

from typing import Any

from moran_pipeline.figures.captions import plain_settings
from moran_pipeline.figures.entries import FigureEntry
from moran_pipeline.figures.kinds import read_entry
from moran_pipeline.figures.source import Source
from moran_pipeline.sweeps.points import ROW, Points

# Each shows the first of its measures that the sweep has.
_MEASURES = {
    "summary_moments": ("mean_frequency",),
    "summary_divergence": ("kl_divergence", "marginal_kl_divergence"),
}
RESERVED_NAMES = tuple(_MEASURES)


def summary_figures(source: Source) -> dict[str, FigureEntry]:
    """Return the entries of the summary figures, by name."""
    points, computed = source.points, {entry.name for entry in source.measures}
    keys = {"x": ROW, "hue": "scheme"} if points.is_table else _grid_keys(points)
    return {
        name: read_entry({"kind": "line", "measure": found[0], **keys})
        for name, measures in _MEASURES.items()
        if (found := [measure for measure in measures if measure in computed])
    }


def _grid_keys(grid: Points) -> dict[str, Any]:
    """Run along the selection axis if it varies, or else the longest; the schemes come last."""
    others = [axis for name, axis in grid.axes.items() if name != "scheme"]
    x = max(grid.of_kind("selection"), key=len)
    x = x if len(x) > 1 else max(others, key=len)
    if len(x) == 1:
        return {"x": "scheme"}
    middles = [axis[len(axis) // 2 :][:1] for axis in others if axis is not x]
    keys: dict[str, Any] = {"x": x.name, "hue": "scheme"}
    if any(len(axis) > 1 for axis in others if axis is not x):
        keys["at"] = {middle.name: middle.values for middle in middles}
        keys["title"] = f"Other axes at their middle values: {plain_settings(middles)}"
    return keys
