"""The `ranking` figure: the order of Schemes I, II and III by a measure, over two axes."""

from itertools import combinations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap, Normalize

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.cells import OFF_SCALE_COLOR, draw_cells, swatch
from moran_pipeline.figures.drawing.curve_styles import has_own_cycle, is_monochrome, scheme_style
from moran_pipeline.figures.drawing.labels import wrapped
from moran_pipeline.figures.drawing.legends import add_legend
from moran_pipeline.figures.drawing.measured import read_measure
from moran_pipeline.figures.drawing.numbers import Table, table_of_slots
from moran_pipeline.figures.drawing.palette import is_dark, mixed
from moran_pipeline.figures.drawing.panels import Panels, characters_in
from moran_pipeline.figures.kinds import RANKED, Ranking
from moran_pipeline.figures.selection import Selection
from moran_pipeline.figures.source import Source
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


def draw_ranking(entry: Ranking, selection: Selection, source: Source, panels: Panels) -> Table:
    """Colour each cell by its order, and list the orders that occur."""
    measured = read_measure(entry, source, selection, panels)
    indices = order_of(measured.exact)
    # One infinite value leads, but two have no order.
    is_open = np.isposinf(measured.exact).sum(axis=-1) > 1
    is_open &= ~np.isnan(measured.exact).any(axis=-1)
    color_of = _colors([order for index, order in enumerate(ORDERS) if index in indices])
    colors = ListedColormap(list(color_of.values())).with_extremes(bad="white")
    norm = Normalize(-0.5, len(ORDERS) - 0.5)
    draw_cells(entry, selection, panels, indices, is_open, cmap=colors, norm=norm)
    legend: dict[str, Artist] = {}
    orders = np.full(indices.shape, None)
    for index, (order, color) in enumerate(color_of.items()):
        if index in indices:
            legend[f"{order} (tie)" if "=" in order else order] = swatch(color)
            orders[indices == index] = order
    if is_open.any():
        size = "Too long" if measured.is_time else "Infinite"
        legend[f"{size} for two or all three"] = swatch(OFF_SCALE_COLOR)
    if np.isnan(indices[~is_open]).any():
        legend[measured.lack] = swatch("white")
    if count := int(np.isposinf(measured.exact).sum()):
        panels.notices.append(
            f"it has {counted(count, 'infinite value')}; one comes first in its cell, and a cell "
            "with more has no order and is pink"
        )
    add_legend(panels, legend.items(), _legend_title(panels, measured.label))
    return table_of_slots(selection, measured.columns | {"order of the schemes": orders[..., None]})


def _colors(occurring: list[str]) -> dict[str, str]:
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
    if panels.is_ours and panels.columns > 1:
        return line
    return "\n".join([*_MECHANISMS, "", wrapped(measure, 22)])


def order_of(values: Floats) -> Floats:
    """Return the index in ORDERS for values of I, II and III along the last axis, or NaN."""
    has_order = (values > -np.inf).all(axis=-1) & (np.isinf(values).sum(axis=-1) <= 1)
    values = np.minimum(np.where(has_order[..., None], values, 0), np.finfo(np.float64).max)
    leaders = np.argsort(-values, axis=-1)
    ranked = np.take_along_axis(values, leaders, axis=-1)
    higher, lower = ranked[..., :-1], ranked[..., 1:]
    is_clear = higher - lower > TIE * np.maximum(np.abs(higher), np.abs(lower))
    indices = np.full(values.shape[:-1], np.nan)
    # Each scheme's tier is the number of clear gaps above it.
    gaps_above = np.insert(is_clear.cumsum(axis=-1), 0, 0, axis=-1)
    tiers = np.take_along_axis(gaps_above, leaders.argsort(axis=-1), axis=-1)
    for index, order in enumerate(ORDERS):
        indices[(tiers == _tiers(order)).all(axis=-1)] = index
    return np.where(has_order, indices, np.nan)


def _tiers(order: str) -> list[int]:
    """Return the tiers of I, II and III, which for `III > I = II` are 1, 1 and 0."""
    tiers = enumerate(order.split(" > "))
    tier_of = {scheme: tier for tier, tied in tiers for scheme in tied.split(" = ")}
    return [tier_of[scheme] for scheme in RANKED]
