"""The `ranking` figure: the order of Schemes I, II and III by a measure, over two axes."""

from itertools import chain, permutations, product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap, Normalize

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.cells import NO_VALUE, draw_cells, swatch
from moran_pipeline.figures.drawing.labels import wrapped
from moran_pipeline.figures.drawing.legends import add_legend
from moran_pipeline.figures.drawing.measured import read_measure
from moran_pipeline.figures.drawing.numbers import Table, table_of_slots
from moran_pipeline.figures.drawing.palette import SCHEME_STYLES
from moran_pipeline.figures.drawing.panels import Panels, characters_in
from moran_pipeline.figures.kinds import RANKED, Ranking
from moran_pipeline.figures.selection import Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.model.schemes import MECHANISMS

TIE = 1e-9
# An order has a shade of its leader's colour. A shared lead has a colour that no leader has.
ORDERS = {
    "III > I > II": SCHEME_STYLES["III"].color,
    "III > II > I": "#8fc1ee",
    "III > I = II": "#0a2f5c",
    "II > III > I": SCHEME_STYLES["II"].color,
    "II > I > III": "#f4a3a8",
    "II > I = III": "#6b0f17",
    "I > III > II": SCHEME_STYLES["I"].color,
    "I > II > III": "#ffdf94",
    "I > II = III": "#946000",
    "II = III > I": "#9b7bb8",
    "I = III > II": "#5fae8b",
    "I = II > III": "#b5a08c",
    "I = II = III": "#d4d4d4",
}
_MECHANISMS = ", ".join(f"{scheme}: {name}" for scheme, name in MECHANISMS.items())


def draw_ranking(entry: Ranking, selection: Selection, source: Source, panels: Panels) -> Table:
    """Colour each cell by its order, and list the orders that occur."""
    measured = read_measure(entry, source, selection, least=0)
    places = order_of(measured.values)
    colors = ListedColormap(list(ORDERS.values())).with_extremes(bad="white")
    norm = Normalize(-0.5, len(ORDERS) - 0.5)
    draw_cells(entry, selection, panels, places, cmap=colors, norm=norm)
    entries: dict[str, Artist] = {
        order + " (tie)" * ("=" in order): swatch(color)
        for place, (order, color) in enumerate(ORDERS.items())
        if (places == place).any()
    }
    if np.isnan(places).any():
        entries[NO_VALUE] = swatch("white")
    if panels.is_ours and (panels.columns > 1 or entry.width):
        title = f"{measured.label}. {_MECHANISMS}"
        title = (
            wrapped(title, characters_in(panels.figure.get_figwidth())) if entry.width else title
        )
    else:
        title = "\n".join([*_MECHANISMS.split(", "), "", wrapped(measured.label, 22)])
    add_legend(panels, entries, title)
    orders = np.array([*ORDERS, None])[np.nan_to_num(places, nan=-1).astype(int)]
    return table_of_slots(
        selection,
        measured.columns
        | {"order of the schemes": np.broadcast_to(orders[..., None], selection.shape)},
    )


def order_of(values: Floats) -> Floats:
    """Return the place in ORDERS for values of I, II and III along the last axis, or NaN."""
    leaders = np.argsort(-values, axis=-1)
    ranked = np.take_along_axis(values, leaders, axis=-1)
    higher, lower = ranked[..., :-1], ranked[..., 1:]
    is_clear = higher - lower > TIE * np.maximum(np.abs(higher), np.abs(lower))
    places = _places()[leaders[..., 0], leaders[..., 1], is_clear @ np.array([2, 1])]
    return np.where(np.isnan(values).any(axis=-1), np.nan, places)


def _places() -> Floats:
    """Index ORDERS by the first scheme, the second, and a bit for each `>` that follows them."""
    places = np.full((3, 3, 4), np.nan)
    for place, order in enumerate(ORDERS):
        tiers = [[RANKED.index(name) for name in tier.split(" = ")] for tier in order.split(" > ")]
        signs = 2 * (order.split()[1] == ">") + (order.split()[3] == ">")
        for arranged in product(*map(permutations, tiers)):
            first, second, _ = chain(*arranged)
            places[first, second, signs] = place
    return places
