"""The columns that say which model each row of a summary is."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.sweeps.points import Points


def parameter_columns(points: Points) -> dict[str, NDArray[Any]]:
    """Return the axes, then mutation and selection in every form."""
    positions = points.positions(np.arange(len(points)))
    axes = {axis.name: axis.coordinate[at] for axis, at in zip(points.axes, positions, strict=True)}
    vectors = {form: np.empty((points.alleles, len(points))) for form in ("alpha", "u", "fitness")}
    scalars = {form: np.empty(len(points)) for form in ("epsilon", "n_epsilon")}
    for rows, models in points.blocks():
        for form, columns in (vectors | scalars).items():
            columns[..., rows] = getattr(models, form).T
    spread = {f"{form}_{i + 1}": row for form in vectors for i, row in enumerate(vectors[form])}
    return axes | spread | scalars
