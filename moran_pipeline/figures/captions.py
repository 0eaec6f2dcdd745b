"""What a figure shows, in plain text for the report."""

from collections.abc import Mapping
from typing import Any

from moran_pipeline.figures.entries import (
    Distribution,
    Entry,
    Heatmap,
    Line,
    OfMeasure,
    Ranking,
    Simplex,
    read_entry,
)
from moran_pipeline.figures.selection import select
from moran_pipeline.figures.wording import plain_settings, plain_symbol
from moran_pipeline.measures.registry import MEASURES
from moran_pipeline.sweeps.points import Points

_OVERLAYS = {
    "weak_selection": "the first-order law",
    "diffusion": "Wright's density",
    "simulation": "a simulation of {updates:,} updates with seed {seed}",
}
_REPEATS = {"hue": "a curve", "col": "a panel", "row": "a row of panels"}


def caption(entry_data: Mapping[str, Any], points: Points) -> str:
    """Return a sentence on what is drawn, and one on the parameters that are held fixed."""
    entry = read_entry(entry_data)
    selection = select(entry, points)
    symbols = {key: plain_symbol(dimension) for key, dimension in selection.roles.items()}
    repeats = [
        f"{what} for each {symbols[key]}" for key, what in _REPEATS.items() if key in symbols
    ]
    text = _subject(entry, symbols) + (f"; {_listed(repeats)}." if repeats else ".")
    return f"{text} Held fixed: {plain_settings(fixed)}." if (fixed := selection.fixed) else text


def _subject(entry: Entry, symbols: Mapping[str, str]) -> str:
    if isinstance(entry, Distribution):
        overlays = [_OVERLAYS[name].format_map(dict(entry)) for name in entry.overlay]
        beside = _listed(["the neutral law", *overlays])
        return f"The stationary law of the {entry.x} of allele {entry.allele}, with {beside}"
    if isinstance(entry, Line):
        return f"The {_measure(entry)} against {symbols['x']}"
    if isinstance(entry, Heatmap):
        return f"The {_measure(entry)} over {symbols['x']} and {symbols['y']}"
    if isinstance(entry, Ranking):
        plane = f"{symbols['x']} and {symbols['y']}"
        return f"The order of Schemes I, II and III by the {_measure(entry)}, over {plane}"
    flow = ", with the lines along which probability circulates"
    return "The stationary law of three alleles" + flow * (
        isinstance(entry, Simplex) and entry.currents
    )


def _measure(entry: OfMeasure) -> str:
    measure = MEASURES[entry.measure]
    alleles = ("", " (allele {})", " (alleles {} and {})")[len(measure.dimensions)]
    return measure.long_name + alleles.format(*entry.pair)


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
