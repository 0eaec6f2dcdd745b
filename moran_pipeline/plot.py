"""Draw the pipeline's figures in Python, with one function for each kind of figure.

A function takes the results of a sweep, and the keys of a figure in a configuration as keyword
arguments. It follows your matplotlib style, and returns the axes, so that you can draw over them.

Every axis of the sweep that has several values needs either a role, such as `hue="scheme"`, or one
value under `at`. All functions take these keys:

`at`
    For each axis that it names, one value, or several in the order to draw, as in
    `at={"n": 100, "alpha": [2, 1]}`.
`col`, `row`
    The axis that gets a column, or a row, of panels for each of its values.
`title`
    Replaces the default title, which lists the fixed parameters.
`labels`
    Maps a value of `hue`, `dash`, `col` or `row` to its text, as in `labels={"III": "Death"}`.
`width`, `height`
    The size of a new figure, in millimetres.
`style`
    The name of a matplotlib style, or the path of a `.mplstyle` file.
`math`
    If true, text between dollar signs is set as a formula.

All but `simplex` and `invasion` also take these:

`allele`
    The allele that is shown, by number or name. The default is the first.
`xscale`, `yscale`
    "linear" or "log".
`xlim`, `ylim`
    The two ends of an axis, the lower first.
`xlabel`, `ylabel`
    Replace the labels of the axes.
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
from moran_pipeline.figures.entries.measures import MeasureEntry
from moran_pipeline.single_model import Model

__all__ = ["distribution", "gradient", "heatmap", "invasion", "line", "ranking", "simplex"]

Plottable = Results | Dataset | DataArray


def distribution(results: Results | Dataset, *, ax: Any = None, **keys: Any) -> Any:
    """Draw the stationary law of one allele's count, beside the neutral law.

    Parameters
    ----------
    results : Results or xarray.Dataset
        A sweep, from `mp.open_results` or `mp.sweep`. A Dataset holds no laws, so those that are
        drawn are computed again.
    ax : matplotlib.axes.Axes or array of them, optional
        The axes to draw on, one for each panel. By default, a new pyplot figure is opened.
    **keys
        Those below, and those that the functions of `mp.plot` share.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The axes of the one panel, or an array of all panels.

    Other Parameters
    ----------------
    hue : str, optional
        The axis that gets a curve of its own colour for each value.
    dash : str, optional
        The axis that gets a style of line for each value.
    colors : dict, optional
        Maps a value of `hue` to its colour.
    sharey : bool, default False
        Whether all panels have one vertical scale.
    clabel : str, optional
        Replaces the label of the colour bar. There is a bar if `hue` has more than 10 numbers.
    x : {"count", "frequency"}, default "count"
        "frequency" draws the density n·P(K = k) against k/n, so that sizes can be compared.
    overlay : str or list of str, optional
        What to draw over each law: any of "weak_selection", "diffusion" and "simulation".
    updates : int, default 10**7
        The length of each curve's simulation.
    seed : int, default 0
        The seed of each curve's simulation.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II", "III"], n=50, alpha=2, epsilon=0.1)
    >>> [line.get_label() for line in mp.plot.distribution(dataset, hue="scheme").lines]
    ['Scheme I (reproduction)', 'Scheme II (mate choice)', 'Scheme III (death)', 'Neutral']
    """
    return _plot("distribution", results, ax, keys)


def line(results: Plottable, *, ax: Any = None, **keys: Any) -> Any:
    """Draw a measure against one axis of the sweep.

    Parameters
    ----------
    results : Results, xarray.Dataset or xarray.DataArray
        A sweep, from `mp.open_results` or `mp.sweep`, or data that you derived from one. A variable
        of your own is labelled with its attributes `long_name` and `units`.
    ax : matplotlib.axes.Axes or array of them, optional
        The axes to draw on, one for each panel. By default, a new pyplot figure is opened.
    **keys
        Those below, and those that the functions of `mp.plot` share.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The axes of the one panel, or an array of all panels.

    Other Parameters
    ----------------
    measure : str or list of str
        The measure to draw, or several with the same units. Leave it out for a DataArray.
    x : str
        The axis of the sweep that runs horizontally.
    other_allele : int or str, optional
        The second allele, for a measure of a pair such as `covariance`.
    hue : str, optional
        The axis that gets a curve of its own colour for each value.
    dash : str, optional
        The axis that gets a style of line for each value.
    colors : dict, optional
        Maps a value of `hue` to its colour.
    sharey : bool, default False
        Whether all panels have one vertical scale.
    clabel : str, optional
        Replaces the label of the colour bar. There is a bar if `hue` has more than 10 numbers.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II", "III"], n=50, alpha=2, epsilon=[0, 0.05, 0.1])
    >>> len(mp.plot.line(dataset, measure="mean_frequency", x="epsilon", hue="scheme").lines)
    3
    """
    return _plot("line", results, ax, keys)


def heatmap(results: Plottable, *, ax: Any = None, **keys: Any) -> Any:
    """Draw a measure as colours over two axes of the sweep.

    Parameters
    ----------
    results : Results, xarray.Dataset or xarray.DataArray
        A sweep, from `mp.open_results` or `mp.sweep`, or data that you derived from one. A variable
        of your own is labelled with its attributes `long_name` and `units`.
    ax : matplotlib.axes.Axes or array of them, optional
        The axes to draw on, one for each panel. By default, a new pyplot figure is opened.
    **keys
        Those below, and those that the functions of `mp.plot` share.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The axes of the one panel, or an array of all panels.

    Other Parameters
    ----------------
    measure : str or list of str
        The measure to draw, or several with the same units. Leave it out for a DataArray.
    x : str
        The axis of the sweep that runs horizontally.
    y : str
        The axis of the sweep that runs vertically.
    other_allele : int or str, optional
        The second allele, for a measure of a pair such as `covariance`.
    color_scale : {"linear", "log"}, default "linear"
        How values map to colours.
    clim : pair of float, optional
        The ends of the colour scale. The default is the range of the values.
    clabel : str, optional
        Replaces the label of the colour bar.
    contours : list of float, optional
        The levels at which to draw labelled lines.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> dataset = mp.sweep(scheme=["I", "II", "III"], n=50, alpha=[1, 2, 3], epsilon=[0, 0.1])
    >>> mp.plot.heatmap(dataset, measure="entropy", x="epsilon", y="alpha", col="scheme").shape
    (3,)
    """
    return _plot("heatmap", results, ax, keys)


def ranking(results: Plottable, *, ax: Any = None, **keys: Any) -> Any:
    """Draw how a measure orders Schemes I, II and III, over two axes of the sweep.

    A cell's colour gives the order, from the largest value to the smallest. The sweep must have
    all three schemes.

    Parameters
    ----------
    results : Results, xarray.Dataset or xarray.DataArray
        A sweep, from `mp.open_results` or `mp.sweep`, or data that you derived from one. A variable
        of your own is labelled with its attributes `long_name` and `units`.
    ax : matplotlib.axes.Axes or array of them, optional
        The axes to draw on, one for each panel. By default, a new pyplot figure is opened.
    **keys
        Those below, and those that the functions of `mp.plot` share.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The axes of the one panel, or an array of all panels.

    Other Parameters
    ----------------
    measure : str or list of str
        The measure to draw, or several with the same units. Leave it out for a DataArray.
    x : str
        The axis of the sweep that runs horizontally.
    y : str
        The axis of the sweep that runs vertically.
    other_allele : int or str, optional
        The second allele, for a measure of a pair such as `covariance`.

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
    """Draw the stationary law of three alleles on a triangle, with its probability current.

    Parameters
    ----------
    results : Results or xarray.Dataset
        A sweep, from `mp.open_results` or `mp.sweep`. A Dataset holds no laws, so those that are
        drawn are computed again.
    ax : matplotlib.axes.Axes or array of them, optional
        The axes to draw on, one for each panel. By default, a new pyplot figure is opened.
    **keys
        Those below, and those that the functions of `mp.plot` share.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The axes of the one panel, or an array of all panels.

    Other Parameters
    ----------------
    color_scale : {"linear", "log"}, default "linear"
        How values map to colours.
    clabel : str, optional
        Replaces the label of the colour bar.
    currents : bool, default True
        Whether to draw the lines along which probability circulates.
    gradient : bool, default False
        Whether to draw the gradient of selection in place of those lines.
    mutation : bool, default False
        Whether that gradient includes mutation.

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

    An arrow leads from a resident to a mutant whose fixation probability ρ is above the neutral
    1/n, and is labelled with n·ρ. A dashed line joins a neutral pair.

    Parameters
    ----------
    results : Results, xarray.Dataset or Model
        A sweep, from `mp.open_results` or `mp.sweep`, or one model. It may have up to 12 alleles.
        No stationary law is needed.
    ax : matplotlib.axes.Axes or array of them, optional
        The axes to draw on, one for each panel. By default, a new pyplot figure is opened.
    **keys
        Those that the functions of `mp.plot` share.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The axes of the one panel, or an array of all panels.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> game = {"payoff": [[3, 0], [5, 1]], "allele_names": ["C", "D"]}
    >>> ax = mp.plot.invasion(mp.Model("I", 20, u=0.01, beta=0.1, **game))
    >>> [text.get_text() for text in ax.texts]
    ['C', 'D', '0.039', '0.961', '3.62']
    """
    return _plot("invasion", results, ax, keys)


def gradient(results: Results | Dataset | Model, *, ax: Any = None, **keys: Any) -> Any:
    """Draw the gradient of selection, which is the mean change of the counts in one update.

    Two alleles give a curve against the frequency, and three give lines of flow on a triangle.
    Stable rest points are filled, and others are open.

    Parameters
    ----------
    results : Results, xarray.Dataset or Model
        A sweep, from `mp.open_results` or `mp.sweep`, or one model. No stationary law is needed.
    ax : matplotlib.axes.Axes or array of them, optional
        The axes to draw on, one for each panel. By default, a new pyplot figure is opened.
    **keys
        Those below, and those that the functions of `mp.plot` share.

    Returns
    -------
    matplotlib.axes.Axes or array of them
        The axes of the one panel, or an array of all panels.

    Other Parameters
    ----------------
    mutation : bool, default False
        Whether the change includes that by mutation.
    hue, dash : str, optional
        With two alleles, the axes that get a colour, and a style of line, for each value.
    colors : dict, optional
        Maps a value of `hue` to its colour.
    sharey : bool, default False
        Whether all panels have one vertical scale.
    clabel : str, optional
        Replaces the label of the colour bar.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> ax = mp.plot.gradient(mp.Model("I", 50, beta=1, payoff=[[5, 0], [3, 1.8]]))
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Stable rest point', 'Rest point, not stable']
    """
    return _plot("gradient", results, ax, keys)


def _plot(kind: str, results: Plottable | Model, ax: Any, keys: dict[str, Any]) -> Any:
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
    elif isinstance(results, Model) and entry.needs_only_models:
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
    """If the user has picked one allele with `dataset.sel`, make that the entry's allele."""
    is_selected = "allele" in dataset.coords and "allele" not in dataset.dims
    if not (is_selected and hasattr(entry, "allele")):
        return entry
    allele = int(dataset["allele"])
    if "allele" in entry.model_fields_set and allele_number(entry.allele, names) != allele:
        raise InputError(
            f"allele: only allele {allele} is left; pass the Dataset with all its alleles"
        )
    return entry.model_copy(update={"allele": allele})
