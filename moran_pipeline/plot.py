"""The kinds of figure as functions, for a sweep's results or for its dataset.

Each takes the keys of its kind as keyword arguments; all take `at`, `col`, `row` and `title`. It
draws on `ax`, which is an array of axes if there are several panels, or else on a new pyplot
figure. It follows matplotlib's present style, and returns the axes.
"""

from typing import Any

import numpy as np
from xarray import Dataset

from moran_pipeline.api.results import Results
from moran_pipeline.errors import InputError
from moran_pipeline.figures.drawing.figure import draw
from moran_pipeline.figures.kinds import read_entry
from moran_pipeline.sweeps.datasets import DatasetSweep

__all__ = ["distribution", "heatmap", "line", "ranking", "simplex"]


def distribution(results: Results | Dataset, *, ax: Any = None, **keys: Any) -> Any:
    """Draw the law of one allele's count, with the neutral law.

    Keys: `hue`, `allele`, `x` ("count" or "frequency"), `overlay` (any of "weak_selection",
    "diffusion" and "simulation"), `updates`, `seed`, `xscale`, `yscale`, `xlim` and `ylim`.
    """
    return _plot("distribution", results, ax, keys)


def line(results: Results | Dataset, *, ax: Any = None, **keys: Any) -> Any:
    """Draw `measure` along the axis `x`.

    Further keys: `hue`, `allele`, `other_allele`, `xscale`, `yscale`, `xlim` and `ylim`.
    """
    return _plot("line", results, ax, keys)


def heatmap(results: Results | Dataset, *, ax: Any = None, **keys: Any) -> Any:
    """Draw `measure` as colours over the axes `x` and `y`.

    Further keys: `color_scale`, `allele`, `other_allele`, `xscale`, `yscale`, `xlim` and `ylim`.
    """
    return _plot("heatmap", results, ax, keys)


def ranking(results: Results | Dataset, *, ax: Any = None, **keys: Any) -> Any:
    """Draw the order of Schemes I, II and III by `measure`, over the axes `x` and `y`.

    Further keys: `allele`, `other_allele`, `xscale`, `yscale`, `xlim` and `ylim`.
    """
    return _plot("ranking", results, ax, keys)


def simplex(results: Results | Dataset, *, ax: Any = None, **keys: Any) -> Any:
    """Draw a three-allele law on the triangle, with its probability currents.

    Keys: `color_scale` and `currents`.
    """
    return _plot("simplex", results, ax, keys)


def _plot(kind: str, results: Results | Dataset, ax: Any, keys: dict[str, Any]) -> Any:
    if keys.get("kind", kind) != kind:
        raise InputError(f"kind: this function draws a {kind}, not `{keys['kind']}`")
    entry = read_entry({**keys, "kind": kind})
    if not isinstance(results, Results | Dataset):
        given = type(results).__name__
        raise InputError(f"a figure needs the result of `open_results` or `sweep`, not a {given}")
    source = results.stored if isinstance(results, Results) else DatasetSweep(results)
    panels = draw(entry, source, ax)
    if ax is not None:
        return ax
    if len(panels.axes) == 1:
        return panels.axes[0]
    axes = np.array(panels.axes, dtype=object)
    return axes.reshape(-1, panels.columns) if {"row", "col"} <= entry.roles.keys() else axes
