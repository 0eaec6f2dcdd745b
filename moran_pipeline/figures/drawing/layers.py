"""Curves that several calls draw on the same axes.

Each call leaves a layer. What all layers share goes in the title, and the rest in the legend.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from moran_pipeline.figures.drawing.layout.legends import add_legend
from moran_pipeline.figures.drawing.layout.panels import Panels
from moran_pipeline.figures.drawing.styles.curve_styles import CurveStyle
from moran_pipeline.figures.drawing.text.labels import comma_separated, definition_label
from moran_pipeline.figures.entries.definitions import advantage_definition
from moran_pipeline.sweeps.points import Points

# A line carries its layer, so that the layer goes when the axes are cleared.
LAYER = "_moran_layer"


@dataclass(eq=False)
class Layer:
    """The curves that one call of a plotting function drew.

    Attributes
    ----------
    samples
        What the legend shows for each curve, by its name.
    lines
        The curves themselves, with their names.
    settings
        What holds for all its curves, such as `n = 100`.
    details
        Further facts by topic, such as the initial state. The legend shows one only if the layers
        differ in it.
    key
        The legend's entries that hold for every layer, such as that of an overlay.
    label
        A user's text, which replaces the curve's whole name in the legend.
    """

    panels: Panels
    samples: Mapping[str, Artist]
    lines: Mapping[Line2D, str]
    styles: Sequence[CurveStyle]
    settings: Sequence[str]
    details: Mapping[str, str]
    key: Mapping[str, Artist]
    label: str | None = None

    @property
    def settings_in_full(self) -> list[str]:
        """The settings, with any matrix written out that was too long for a title."""
        return [self.panels.labeller.in_full.get(text, text) for text in self.settings]

    def keep(self) -> None:
        """Attach the layer to its lines, where later calls will find it."""
        for line in self.lines:
            setattr(line, LAYER, self)


def layers_on(axes: Iterable[Axes]) -> list[Layer]:
    """Return the layers that earlier calls have left."""
    layers = [getattr(line, LAYER) for ax in axes for line in ax.lines if hasattr(line, LAYER)]
    return list(dict.fromkeys(layers))


def allele_details(points: Points) -> dict[str, str]:
    """Return the number of alleles and their advantage, which a title omits if they are usual."""
    if "alleles" in points.axes or np.isnan(points.advantage).any():
        return {}
    advantage = advantage_definition(points)
    return {
        "alleles": f"$m={points.alleles}$",
        f"advantage of {points.alleles}": definition_label(advantage),
    }


def differ_in(layers: Sequence[Layer], topic: str) -> bool:
    """Return whether the layers that have a detail differ in it."""
    return len({layer.details[topic] for layer in layers if topic in layer.details}) > 1


def explain_layers(panels: Panels, layers: Sequence[Layer], first: Mapping[str, Artist]) -> None:
    """Write one title and one legend for all layers. The legend starts with `first`."""
    common = set.intersection(*(set(layer.settings_in_full) for layer in layers))
    written = zip(layers[0].settings, layers[0].settings_in_full, strict=True)
    title = comma_separated(*(text for text, in_full in written if in_full in common))
    # The number of alleles may be a setting of one layer and a detail of another.
    alike = common | set.intersection(*(set(layer.details.values()) for layer in layers))
    entries = list(first.items())
    key: dict[str, Artist] = {}
    for layer in layers:
        own = [text for text in layer.settings_in_full if text not in alike]
        own += [text for topic, text in layer.details.items() if differ_in(layers, topic)]
        full_names = {}
        for name, sample in layer.samples.items():
            full_name = comma_separated(*dict.fromkeys([name, *own]))
            full_names[name] = full_name if layer.label is None else layer.label
            entries.append((full_names[name], sample))
        for line, name in layer.lines.items():
            line.set_label(full_names.get(name, name))
        key |= layer.key
        title = layer.panels.labeller.given_or("title", title)
    panels.set_heading(title)
    for maker in (layer.panels for layer in layers if layer.panels.owns_figure):
        # The title of the whole figure must also hold for the curves that were added later.
        maker.set_heading(title)
        if maker.page_legend and maker.page_legend in panels.figure.legends:
            maker.page_legend.remove()
        # Only the call that made a figure may let it grow to hold the legend.
        if maker.axes == panels.axes:
            panels = maker
    add_legend(panels, [*entries, *key.items()])
