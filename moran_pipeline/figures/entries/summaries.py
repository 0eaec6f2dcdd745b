"""The two figures that every sweep gets."""

from typing import Any

import numpy as np

from moran_pipeline.figures.data.coordinates import Coordinates
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.captions import plain_settings
from moran_pipeline.figures.entries.definitions import LONGEST_IN_TITLE, definitions
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.kinds import read_entry
from moran_pipeline.sweeps.points import Points

# Each shows the first of its measures that the sweep has.
_MEASURES = {
    "summary_moments": ("mean_frequency", "rare_mutation_frequency"),
    "summary_divergence": ("kl_divergence", "marginal_kl_divergence"),
}
RESERVED_NAMES = tuple(_MEASURES)


def summary_figures(source: FigureSource) -> dict[str, FigureEntry]:
    """Return the entries of the summary figures, by name."""
    computed = {measure.name for measure in source.measures}
    keys = _roles_and_picks(source.points)
    entries = {}
    for name, choices in _MEASURES.items():
        if measures := [measure for measure in choices if measure in computed]:
            entries[name] = read_entry({"kind": "line", "measure": measures[0], **keys})
    return entries


def _roles_and_picks(points: Points) -> dict[str, Any]:
    """Choose `x`: an axis of selection that varies, or else the longest, or else the scheme."""
    axes = Coordinates(points, (), ()).axes
    dimensions = [axes[name] for name in points.sizes if name != "scheme"]
    varying = [axis for axis in dimensions if len(axis) > 1]
    if not varying and "scheme" in points.sizes:
        return {"x": "scheme"}
    selecting = points.shared.with_sources(points.parameters("selection")) - {"n"}
    of_selection = [axis for axis in varying if axis.name in selecting]
    x = max(of_selection or dimensions, key=len)
    keys: dict[str, Any] = {"x": x.name, "hue": "scheme"}
    if len(varying) > 1:
        middles = [axis[np.array([len(axis) // 2])] for axis in dimensions if axis is not x]
        keys["at"] = {middle.name: middle.values for middle in middles}
        rest = [str(each.within(LONGEST_IN_TITLE)) for each in definitions(points)]
        settings = ", ".join([plain_settings(middles, points), *rest])
        keys["title"] = f"Other axes at their middle values: {settings}"
    return keys
