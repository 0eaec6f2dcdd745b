"""The kinds of figure as functions, which follow matplotlib's present style.

Beside the keys that each function names, it takes those of its kind in a configuration: `width`,
`height`, `style`, `math`, `xlabel`, `ylabel`, `clabel`, `dash`, `labels`, `colors`, `clim` and
`contours`.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from xarray import DataArray, Dataset

from moran_pipeline.api.results import Results
from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.alleles import allele_number
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.figure import draw
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.kinds import KINDS, read_entry
from moran_pipeline.figures.entries.kinds.invasion import Invasion
from moran_pipeline.figures.entries.measures import MeasureEntry
from moran_pipeline.single_model import Model

__all__ = ["distribution", "heatmap", "invasion", "line", "ranking", "simplex"]

Drawn = Results | Dataset | DataArray


def distribution(results: Results | Dataset, *, ax: Any = None, **keys: Any) -> Any:
    """Draw the law of one allele's count, with the neutral law.

    Parameters
    ----------
    results : Results or xarray.Dataset
        A sweep, from `open_results` or `sweep`.
    ax : matplotlib.axes.Axes or array of them, optional
        One for each panel. The default is a new pyplot figure.
    **keys
        `hue` names the axis that gets a curve for each value, `allele` picks the allele, and `x` is
        "count" or "frequency". `overlay` is any of "weak_selection", "diffusion" and "simulation",
        the last with `updates` and `seed`. `xscale`, `yscale`, `xlim` and `ylim` set the scales.
        `at` picks values, `col` and `row` name the axes that get panels, and `title` replaces the
        title.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The panels.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II", "III"], n=50, alpha=2, epsilon=0.1)
    >>> [line.get_label() for line in mp.plot.distribution(dataset, hue="scheme").lines]
    ['Scheme I (reproduction)', 'Scheme II (mate choice)', 'Scheme III (death)', 'Neutral']
    """
    return _plot("distribution", results, ax, keys)


def line(results: Drawn, *, ax: Any = None, **keys: Any) -> Any:
    """Draw a measure along one axis.

    Parameters
    ----------
    results : Results, xarray.Dataset or xarray.DataArray
        A sweep, from `open_results` or `sweep`. Any variable of a Dataset can be the `measure`, and
        a DataArray is one itself. It is labelled by its own `long_name` and `units`.
    ax : matplotlib.axes.Axes or array of them, optional
        One for each panel. The default is a new pyplot figure.
    **keys
        `measure` and the axis `x` are needed. `hue` names the axis that gets a curve for each
        value. `allele` and `other_allele` pick alleles. `xscale`, `yscale`, `xlim` and `ylim` set
        the scales. `at` picks values, `col` and `row` name the axes that get panels, and `title`
        replaces the title.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The panels.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II", "III"], n=50, alpha=2, epsilon=[0, 0.05, 0.1])
    >>> len(mp.plot.line(dataset, measure="mean_frequency", x="epsilon", hue="scheme").lines)
    3
    """
    return _plot("line", results, ax, keys)


def heatmap(results: Drawn, *, ax: Any = None, **keys: Any) -> Any:
    """Draw a measure as colours over two axes.

    Parameters
    ----------
    results : Results, xarray.Dataset or xarray.DataArray
        A sweep, from `open_results` or `sweep`. Any variable of a Dataset can be the `measure`, and
        a DataArray is one itself. It is labelled by its own `long_name` and `units`.
    ax : matplotlib.axes.Axes or array of them, optional
        One for each panel. The default is a new pyplot figure.
    **keys
        `measure` and the axes `x` and `y` are needed. `color_scale` is "linear" or "log". `allele`
        and `other_allele` pick alleles. `xscale`, `yscale`, `xlim` and `ylim` set the scales. `at`
        picks values, `col` and `row` name the axes that get panels, and `title` replaces the title.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The panels.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II", "III"], n=50, alpha=[1, 2, 3], epsilon=[0, 0.1])
    >>> mp.plot.heatmap(dataset, measure="entropy", x="epsilon", y="alpha", col="scheme").shape
    (3,)
    """
    return _plot("heatmap", results, ax, keys)


def ranking(results: Drawn, *, ax: Any = None, **keys: Any) -> Any:
    """Draw the order of Schemes I, II and III by a measure, over two axes.

    Parameters
    ----------
    results : Results, xarray.Dataset or xarray.DataArray
        A sweep, from `open_results` or `sweep`. Any variable of a Dataset can be the `measure`, and
        a DataArray is one itself. It is labelled by its own `long_name` and `units`.
    ax : matplotlib.axes.Axes or array of them, optional
        One for each panel. The default is a new pyplot figure.
    **keys
        `measure` and the axes `x` and `y` are needed. `allele` and `other_allele` pick alleles.
        `xscale`, `yscale`, `xlim` and `ylim` set the scales. `at` picks values, `col` and `row`
        name the axes that get panels, and `title` replaces the title.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The panels.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II", "III"], n=50, alpha=[1, 2, 3], epsilon=[0.1, 0.2])
    >>> ax = mp.plot.ranking(dataset, measure="mean_frequency", x="epsilon", y="alpha")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['III > I > II']
    """
    return _plot("ranking", results, ax, keys)


def simplex(results: Results | Dataset, *, ax: Any = None, **keys: Any) -> Any:
    """Draw a three-allele law on the triangle, with its probability currents.

    Parameters
    ----------
    results : Results or xarray.Dataset
        A sweep, from `open_results` or `sweep`.
    ax : matplotlib.axes.Axes or array of them, optional
        One for each panel. The default is a new pyplot figure.
    **keys
        `color_scale` is "linear" or "log", and `currents=False` leaves those out. `at` picks
        values, `col` and `row` name the axes that get panels, and `title` replaces the title.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The panels.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "III"], n=12, alpha=2, fitness=[1.5, 1, 0.7])
    >>> mp.plot.simplex(dataset, col="scheme").shape
    (2,)
    """
    return _plot("simplex", results, ax, keys)


def invasion(results: Results | Dataset | Model, *, ax: Any = None, **keys: Any) -> Any:
    """Draw which allele invades which, and the frequency of each when mutation is rare.

    Parameters
    ----------
    results : Results, xarray.Dataset or Model
        A sweep, from `open_results` or `sweep`, or one model. It may have up to 12 alleles, and
        needs no law.
    ax : matplotlib.axes.Axes or array of them, optional
        One for each panel. The default is a new pyplot figure.
    **keys
        `at` picks values, `col` and `row` name the axes that get panels, and `title` replaces the
        title.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The panels.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> game = {"payoff": [[3, 0], [5, 1]], "allele_names": ["C", "D"]}
    >>> ax = mp.plot.invasion(mp.Model("I", 20, u=0.01, beta=0.1, **game))
    >>> [text.get_text() for text in ax.texts]
    ['C', 'D', '0.039', '0.961', '3.62']
    """
    return _plot("invasion", results, ax, keys)


def _plot(kind: str, results: Drawn | Model, ax: Any, keys: dict[str, Any]) -> Any:
    if keys.get("kind", kind) != kind:
        raise InputError(f"kind: this function draws a {kind}, not `{keys['kind']}`")
    if isinstance(results, DataArray) and issubclass(KINDS[kind], MeasureEntry):
        keys.setdefault("measure", "value" if results.name is None else results.name)
        name = str(keys["measure"])
        if name in results.dims:
            raise InputError(f"the DataArray has the name of its dimension `{name}`; rename it")
        results = results.drop_vars(name, errors="ignore").to_dataset(name=name)
    entry = read_entry({**keys, "kind": kind})
    if isinstance(results, Results):
        source = FigureSource.of_stored(results.stored)
    elif isinstance(results, Dataset):
        source = read_dataset(results, entry.measures if isinstance(entry, MeasureEntry) else None)
        entry = _with_selected_allele(entry, results, source.points.shared.allele_names)
    elif isinstance(results, Model) and isinstance(entry, Invasion):
        source = FigureSource.of_model(results)
    else:
        given = type(results).__name__
        raise InputError(f"a figure needs the result of `open_results` or `sweep`, not a {given}")
    panels = draw(entry, source, ax)
    for notice in panels.notices:
        warnings.warn(f"figure: {notice}", stacklevel=3)
    if ax is not None:
        return ax
    if len(panels.axes) == 1:
        return panels.axes[0]
    axes = np.array(panels.axes, dtype=object)
    if "row" in entry.roles and "col" in entry.roles:
        return axes.reshape(-1, panels.columns)
    return axes


def _with_selected_allele(
    entry: FigureEntry, dataset: Dataset, names: Sequence[str]
) -> FigureEntry:
    """Return the entry with the allele that `sel` has left in a Dataset, if it has left one."""
    is_selected = "allele" in dataset.coords and "allele" not in dataset.dims
    if not (is_selected and hasattr(entry, "allele")):
        return entry
    allele = int(dataset["allele"])
    if "allele" in entry.model_fields_set and allele_number(entry.allele, names) != allele:
        raise InputError(
            f"allele: only allele {allele} is left; pass the Dataset with all its alleles"
        )
    return entry.model_copy(update={"allele": allele})
