"""Curves that several calls draw on the same axes.

Each call leaves a layer. What all layers share goes in the title, and the rest in the legend.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.figures.drawing.curve_styles import CurveStyle
from moran_pipeline.figures.drawing.labels import (
    comma_separated,
    longest_line,
    matrix_label,
    number,
)
from moran_pipeline.figures.drawing.legends import add_legend
from moran_pipeline.figures.drawing.panels import Panels
from moran_pipeline.sweeps.points import Points

# A line carries its layer, so that the layer goes when the axes are cleared.
LAYER = "_moran_layer"
# In characters. A wider legend beside a panel would squeeze it.
_WIDEST_BESIDE = 36


@dataclass(eq=False)
class Layer:
    """What one call drew.

    Attributes
    ----------
    samples
        What the legend shows for each curve, by its name.
    lines
        The curves themselves, with their names.
    settings
        What holds for all its curves, such as `n = 100`.
    details
        Texts by topic, such as the start, which are shown only where layers differ in them.
    key
        The legend's entries that hold for every layer, such as that of an overlay.
    label
        A user's text, in place of all that would name its curve.
    """

    panels: Panels
    samples: Mapping[str, Artist]
    lines: Mapping[Line2D, str]
    styles: Sequence[CurveStyle]
    settings: Sequence[str]
    details: Mapping[str, str]
    key: Mapping[str, Artist]
    label: str | None = None
    page_legends: list[Artist] = field(default_factory=list)

    def keep(self) -> None:
        """Leave the layer for later calls to find, once its legend is in place."""
        for line in self.lines:
            setattr(line, LAYER, self)
        if self.panels.is_ours:
            self.page_legends += self.panels.figure.legends


def layers_on(axes: Iterable[Axes]) -> list[Layer]:
    """Return the layers that earlier calls have left."""
    layers = [getattr(line, LAYER) for ax in axes for line in ax.lines if hasattr(line, LAYER)]
    return list(dict.fromkeys(layers))


def allele_details(points: Points) -> dict[str, str]:
    """Return the number of alleles, their advantage or game, and any mutation matrix.

    A title may lack these.
    """
    return _advantage_details(points) | {"mutation": matrix_label(points.shared, "mutation_matrix")}


def _advantage_details(points: Points) -> dict[str, str]:
    if payoff := matrix_label(points.shared, "payoff"):
        return {f"advantage of {points.alleles}": payoff}
    if "alleles" in points.axes or np.isnan(points.advantage).any():
        return {}
    shares = "$, $".join(number(share, 4) for share in points.advantage)
    return {
        "alleles": f"$m={points.alleles}$",
        f"advantage of {points.alleles}": f"advantage $({shares})$",
    }


def differ_in(layers: Sequence[Layer], topic: str) -> bool:
    """Return whether the layers that have a detail differ in it."""
    return len({layer.details[topic] for layer in layers if topic in layer.details}) > 1


def explain_layers(panels: Panels, layers: Sequence[Layer], first: Mapping[str, Artist]) -> None:
    """Write the title and the legend of all layers. That starts with the entries `first`."""
    common = [text for text in layers[0].settings if all(text in a.settings for a in layers)]
    _retitle(panels, layers, common)
    # Only some layers' titles may have had room for a matrix that all of them have.
    alike = set.intersection(*(set(layer.details.values()) for layer in layers))
    entries = list(first.items())
    key: dict[str, Artist] = {}
    for layer in layers:
        own = [text for text in layer.settings if text not in common and text not in alike]
        own += [text for topic, text in layer.details.items() if differ_in(layers, topic)]
        for line, name in layer.lines.items():
            if name in layer.samples:
                line.set_label(_full_name(layer, name, own))
        entries += [(_full_name(layer, name, own), layer.samples[name]) for name in layer.samples]
        key |= layer.key
        for legend in set(layer.page_legends).intersection(panels.figure.legends):
            legend.remove()
    holder = _legend_holder(panels, layers, [name for name, _ in entries])
    add_legend(holder, [*entries, *key.items()])
    if holder is not panels:
        layers[0].page_legends += holder.figure.legends


def _legend_holder(panels: Panels, layers: Sequence[Layer], names: list[str]) -> Panels:
    """Return the panels of the call that made the figure, if it must grow to hold the legend."""
    is_wide = any(longest_line(name) > _WIDEST_BESIDE for name in names)
    for first in (layer.panels for layer in layers):
        if first.is_ours and first.axes == panels.axes and (is_wide or first.fixed_width):
            return first
    return panels


def _full_name(layer: Layer, name: str, own: list[str]) -> str:
    if layer.label is not None:
        return layer.label
    return comma_separated(*dict.fromkeys([name, *own]))


def _retitle(panels: Panels, layers: Sequence[Layer], common: list[str]) -> None:
    """Show the last title that a user gave, or else the common settings."""
    title = comma_separated(*common)
    for layer in layers:
        title = layer.panels.labeller.given_or("title", title)
    panels.set_heading(title)
    # The title over a figure of ours is also a claim about the curves that were added to it.
    for layer in layers:
        if layer.panels.is_ours and len(layer.panels.axes) > 1:
            layer.panels.set_heading(title)
