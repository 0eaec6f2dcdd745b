"""Write a configuration in a standard form, with its defaults filled in."""

from collections.abc import Sequence
from typing import Any

from moran_pipeline.config.inputs import Inputs
from moran_pipeline.config.schema import SweepConfig
from moran_pipeline.measures.choice import shortest_names
from moran_pipeline.measures.declaration import Measure, references_of
from moran_pipeline.notation.axes import Range
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.shared_keys import PLANNED_KEYS


def resolved_keys(
    config: SweepConfig, points: Points, measures: Sequence[Measure], inputs: Inputs
) -> dict[str, Any]:
    """Return the keys that say what a sweep computes, which leaves out its name and figures."""
    keys: dict[str, Any] = {}
    if "alleles" not in points.axes:
        keys["alleles"] = points.alleles
    shared = {key: value for key, value in points.shared.keys.items() if key not in PLANNED_KEYS}
    if not points.model(0).uses_advantage:
        del shared["advantage"]
    keys |= shared
    keys["measures"] = shortest_names(measures, computed=config.needs)
    if references := references_of(measures):
        keys["reference"] = references
    keys |= config.model_dump(include={"joint", "law"}, exclude_defaults=True)
    keys["keep_points"] = config.keep_points

    if config.points is not None:
        keys["points"] = inputs.add(config.points)
    elif config.grid is None:
        # The table is a DataFrame, which no file holds.
        keys["points"] = None
    elif isinstance(config.grid, list):
        keys["grid"] = [grid.model_dump(exclude_none=True) for grid in config.grid]
    else:
        keys["grid"] = _grid_keys(config.grid, points)
    return keys


def _grid_keys(grid: Any, points: Points) -> dict[str, list[Any]]:
    """Return each axis's values. Ranges are not expanded, since they may hold millions."""
    written = grid.written()
    keys: dict[str, list[Any]] = {}
    for name, axis in points.axes.items():
        if any(isinstance(entry, Range) for entry in written.get(name, [])):
            keys |= grid.model_dump(include={name}, exclude_none=True)
        else:
            keys[name] = axis.values.tolist()
    return keys
