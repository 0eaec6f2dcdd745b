"""The `ranking` figure: the order of Schemes I, II and III by a measure, over two axes."""

from collections.abc import Collection
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap, Normalize

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.data.csv_table import Table, table_of_slots
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.cells import OFF_SCALE_COLOR, draw_cells, swatch
from moran_pipeline.figures.drawing.layout.legends import add_legend, failure_key, sample
from moran_pipeline.figures.drawing.layout.panels import Panels, characters_in
from moran_pipeline.figures.drawing.measure_values import MeasureValues
from moran_pipeline.figures.drawing.styles.curve_styles import (
    has_own_cycle,
    is_monochrome,
    scheme_style,
)
from moran_pipeline.figures.drawing.styles.palette import is_dark, mixed
from moran_pipeline.figures.drawing.text.labels import wrapped
from moran_pipeline.figures.entries.captions import ESTIMATES
from moran_pipeline.figures.entries.kinds.ranking import RANKED, Ranking
from moran_pipeline.model.schemes import MECHANISMS
from moran_pipeline.wording import counted

TIE = 1e-9
# An order has a shade of its leader's colour. A shared lead has a colour that no leader has.
ORDERS = {
    "III > I > II": "#1565c0",
    "III > II > I": "#8fc1ee",
    "III > I = II": "#0a2f5c",
    "II > III > I": "#cc1f2d",
    "II > I > III": "#f4a3a8",
    "II > I = III": "#6b0f17",
    "I > III > II": "#f29e00",
    "I > II > III": "#ffdf94",
    "I > II = III": "#946000",
    "II = III > I": "#9b7bb8",
    "I = III > II": "#5fae8b",
    "I = II > III": "#b5a08c",
    "I = II = III": "#d4d4d4",
}
_MECHANISMS = [f"{scheme}: {name}" for scheme, name in MECHANISMS.items()]


def draw(entry: Ranking, source: FigureSource, panels: Panels) -> Table:
    """Colour each cell by its order, and list the orders that occur."""
    measured = MeasureValues(entry, source, panels)
    indices = order_of(measured.exact, measured.errors)
    infinite = np.isposinf(measured.exact).sum(axis=-1)
    # One infinite value leads, but two have no order.
    has_no_order = (infinite > 1) & ~np.isnan(measured.exact).any(axis=-1)
    failed = np.asarray(measured.failed.any(axis=-1))
    occurring = {order: index for index, order in enumerate(ORDERS) if index in indices}
    color_of = _colors(occurring)
    colors = ListedColormap(list(color_of.values())).with_extremes(bad="white")
    norm = Normalize(-0.5, len(ORDERS) - 0.5)
    draw_cells(entry, panels, indices, has_no_order, failed, cmap=colors, norm=norm)
    legend: dict[str, Artist] = {}
    orders = np.full(indices.shape, None)
    for order, index in occurring.items():
        legend[f"{order} (tie)" if "=" in order else order] = swatch(color_of[order])
        orders[indices == index] = order
    if has_no_order.any():
        size = "Too long" if measured.is_time else "Infinite"
        legend[f"{size} for two or all three"] = swatch(OFF_SCALE_COLOR)
    if np.isnan(indices[~has_no_order & ~failed]).any():
        legend[measured.no_value_label] = swatch("white")
    if failed.any():
        legend |= failure_key()
    if count := infinite.sum():
        panels.notices.append(
            f"it has {counted(count, 'infinite value')}; one comes first in its cell, and a cell "
            "with more has no order and is pink"
        )
    if measured.has_errors:
        legend[f"{ESTIMATES}, which tie within 2 standard errors"] = sample()
    else:
        legend |= measured.footnote
    add_legend(panels, legend.items(), _legend_title(panels, measured.label))
    columns = measured.columns | {"order of the schemes": orders[..., None]}
    return table_of_slots(panels.selection, columns)


def _colors(occurring: Collection[str]) -> dict[str, str]:
    """Return a colour for each order, from those that the style gives to the schemes."""
    if not has_own_cycle():
        return ORDERS
    if is_monochrome():
        # One hue has too few shades for all orders, so those that occur share them out.
        darkest = mixed(scheme_style("I").color, "black", 0.6)
        shares = zip(occurring, np.linspace(0, 0.8, len(occurring)), strict=True)
        return ORDERS | {order: mixed(darkest, "white", share) for order, share in shares}
    colors = dict(ORDERS)
    for leader in RANKED:
        color = scheme_style(leader).color
        plain, light, dark = (order for order in ORDERS if order.startswith(f"{leader} >"))
        colors[plain] = color
        # A pale colour has no room for a lighter shade.
        is_pale = not is_dark(mixed(color, "black", 0.35))
        colors[light] = mixed(color, "black", 0.3) if is_pale else mixed(color, "white", 0.55)
        colors[dark] = mixed(color, "black", 0.6)
    for first, second in combinations(RANKED, 2):
        (order,) = (order for order in ORDERS if order.startswith(f"{first} = {second} >"))
        colors[order] = mixed(scheme_style(first).color, scheme_style(second).color, 0.5)
    return colors


def _legend_title(panels: Panels, measure: str) -> str:
    """Name the measure and the mechanisms: in a line below the panels, or a column beside them."""
    line = f"{measure}. {', '.join(_MECHANISMS)}"
    if panels.fixed_width:
        return wrapped(line, characters_in(panels.figure.get_figwidth()))
    if panels.owns_figure and panels.columns > 1:
        return line
    return "\n".join([*_MECHANISMS, "", wrapped(measure, 22)])


def order_of(values: Floats, errors: Any = 0) -> Floats:
    """Return the index in ORDERS for values of I, II and III along the last axis, or NaN.

    Two estimates tie unless they differ by two standard errors of their difference.
    """
    values, errors = np.moveaxis(np.stack(np.broadcast_arrays(values, errors)), -1, 1)

    def holds(first: str, sign: str, second: str) -> Any:
        i, j = map(RANKED.index, (first, second))
        noise = 2 * np.hypot(errors[i], errors[j])
        is_tie = np.isclose(values[i], values[j], rtol=TIE, atol=np.nan_to_num(noise))
        return is_tie if sign == "=" else ~is_tie & (values[i] > values[j])

    # All three tie unless one stands clear of both others.
    *others, _ = ORDERS
    indices = np.full(values.shape[1:], float(len(others)))
    for index, order in enumerate(others):
        words = order.split()
        indices[holds(*words[:3]) & holds(*words[2:]) & holds(words[0], ">", words[4])] = index
    has_order = (values > -np.inf).all(axis=0) & (np.isinf(values).sum(axis=0) <= 1)
    return np.where(has_order, indices, np.nan)
