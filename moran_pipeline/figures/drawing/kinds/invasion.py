"""The `invasion` figure: which allele invades which, and how common each is if mutation is rare."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.data.csv_table import Table, part_at
from moran_pipeline.figures.data.selection import NO_ROW
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.arrows import CENTRED, LINE_SPACING, draw_arrows, text_sizes
from moran_pipeline.figures.drawing.layout.fitting import fit_text
from moran_pipeline.figures.drawing.layout.label_placement import boxes_at
from moran_pipeline.figures.drawing.layout.legends import add_legend, add_legend_at_foot, sample
from moran_pipeline.figures.drawing.layout.panels import (
    MILLIMETRES_PER_INCH,
    NO_SUCH_ROW,
    Panels,
    add_note,
    characters_in,
)
from moran_pipeline.figures.drawing.layout.ring import MOST_IN_TWO_ROWS, Ring
from moran_pipeline.figures.drawing.styles.palette import (
    PALE_COLORS,
    color_map,
    is_dark,
    mixed,
    soft_ink,
)
from moran_pipeline.figures.drawing.text.labels import number, wrapped
from moran_pipeline.figures.entries.kinds.invasion import Invasion
from moran_pipeline.laws.dynamics.fixation import fixation
from moran_pipeline.laws.dynamics.rare_mutation import mutation_in_limit, rare_mutation
from moran_pipeline.model.block import ModelBlock

# How far rounding may leave n·ρ from 1 for a neutral mutant.
_ROUNDING = 1e-9
# Past this many alleles, numbers have a digit less.
_MOST_IN_FULL = 6
# In characters.
_WIDEST_NAME = 12
# Names give way to numbers if they would leave the ring less than this share of its width.
_LEAST_SHARE = 0.68
# In points. With two discs, a lower panel would get the notice that it is too small.
_LEAST_HEIGHT = 48
_ARROW = [(-20, 1), (9, 1), (9, 4), (20, 0), (9, -4), (9, -1), (-20, -1), (-20, 1)]
_DASHED: dict[str, Any] = {"linestyle": (0, (4, 2.5)), "linewidth": 0.7, "marker": ""}


class _Diagram:
    """The numbers of some `alleles` at one point. Those of a pair are at [mutant, resident]."""

    def __init__(self, model: ModelBlock, alleles: Sequence[int]) -> None:
        # A model may have fewer alleles than others in the figure.
        self.places = np.flatnonzero(np.less(alleles, model.alleles))
        self.alleles = np.take(alleles, self.places)
        self.lacks_alleles = len(self.alleles) < model.alleles
        among = np.ix_(self.alleles, self.alleles)
        self.frequencies = rare_mutation(model).frequency[0, self.alleles]
        self.probabilities = fixation(model).probability[0][among]
        self.mutation = model.kernel.mutation[0].T[among]
        self.ratios = model.n * self.probabilities
        self.invades = self.ratios > 1 + _ROUNDING
        drifts = abs(self.ratios - 1) <= _ROUNDING
        self.is_neutral = drifts & drifts.T
        # Only steps that mutation can make are drawn.
        mutates = mutation_in_limit(model)[0].T[among] > 0
        self.lacks_steps = not np.all(mutates | np.eye(len(mutates), dtype=bool))
        self.arrows = self.invades & mutates
        self.dashes = self.is_neutral & (mutates | mutates.T)

    def columns(self, with_mutation: bool) -> dict[str, Any]:
        """The figure's table, with a row for each mutant and resident."""
        pairs = np.nonzero(~np.eye(len(self.frequencies), dtype=bool))
        mutants, residents = pairs
        columns = {
            "allele": self.alleles[mutants] + 1,
            "other_allele": self.alleles[residents] + 1,
            "rare_mutation_frequency": self.frequencies[mutants],
            "fixation_probability": self.probabilities[pairs],
            "n_fixation_probability": self.ratios[pairs],
            "invades": self.invades[pairs],
            "neutral_pair": self.is_neutral[pairs],
        }
        if with_mutation:
            columns["mutation_probability"] = self.mutation[pairs]
        return columns


def draw(entry: Invasion, source: FigureSource, panels: Panels) -> Table:
    """Lay out the page and then draw each diagram, as a panel's size decides where labels fit."""
    selection = panels.selection
    alleles = entry.alleles(selection)
    diagrams = {}
    table = []
    for ax, row in panels.paired(selection.rows):
        ax.set_axis_off()
        if row == NO_ROW:
            add_note(ax, NO_SUCH_ROW)
            continue
        diagrams[ax] = _Diagram(selection.points.model(int(row)), alleles)
        columns = diagrams[ax].columns(selection.points.shared.has_mutation_matrix)
        table.append(part_at(selection.points, row, columns))
    # Where the width is free, a panel gets more than the least that it needs.
    least_width = 1.4 * entry.narrowest_panel(selection) / MILLIMETRES_PER_INCH * panels.columns
    panels.grow(width=max(least_width - panels.figure.get_figwidth(), 0))
    panels.figure.draw_without_rendering()
    ax = next(iter(diagrams))
    names = [panels.labeller.names[allele] for allele in alleles if panels.labeller.names]
    shown = _names_that_fit(ax, names) if names else None
    key = _key(diagrams.values())
    if shown is None:
        shown = [str(allele + 1) for allele in alleles]
        key |= {f"{i}: {name}": sample() for i, name in zip(shown, names, strict=False)}
    foot = 0.0
    if panels.owns_figure:
        add_legend(panels, key.items(), below=True)
        _fit_height(panels, ax, _ring(ax, shown))
    else:
        foot = add_legend_at_foot(panels.axes[-1], key.items())
    are_clear = [_draw_diagram(ax, diagram, shown, foot) for ax, diagram in diagrams.items()]
    if not all(are_clear):
        panels.notices.append("some labels have no room of their own; raise `width` or `height`")
    return table


def _room(ax: Axes) -> Floats:
    """Return a panel's width and height in points."""
    return np.multiply(ax.bbox.size, 72 / ax.figure.dpi)


def _text_size(alleles: int) -> float:
    """Return the size of the numbers, in points."""
    return float(rcParams["font.size"] * np.interp(alleles, [4, 12], [0.83, 0.64]))


def _ring(ax: Axes, names: Sequence[str]) -> Ring:
    size = _text_size(len(names))
    ((width, _),) = text_sizes(ax, [_frequency(0, len(names))], size)
    return Ring(width / 2 + 0.4 * size, text_sizes(ax, names, "small"))


def _names_that_fit(ax: Axes, names: list[str]) -> list[str] | None:
    """Return the names with their line breaks, unless they would crowd the ring."""
    width, _ = _room(ax)
    widest = characters_in(0.4 * width / 72) if len(names) <= MOST_IN_TWO_ROWS else _WIDEST_NAME
    names = [wrapped(name, widest) for name in names]
    ring = _ring(ax, names)
    centres = ring.centres(width, math.inf)
    unnamed = Ring(ring.radius, 0 * ring.sizes).centres(width, math.inf)
    is_wide = np.ptp(centres[:, 0]) > _LEAST_SHARE * np.ptp(unnamed[:, 0])
    return names if is_wide and ring.has_clear_names(centres) else None


def _key(diagrams: Collection[_Diagram]) -> dict[str, Artist]:
    """Return the legend's entries for the marks that occur."""
    ink = soft_ink()
    among = ", among all alleles" if any(diagram.lacks_alleles for diagram in diagrams) else ""
    key = {
        f"Frequency under rare mutation{among}": sample(ink, marker="o", ms=8, mfc="none", mew=0.7)
    }
    if any(diagram.arrows.any() for diagram in diagrams):
        key[r"Resident to mutant, $n\rho>1$"] = sample(ink, marker=_ARROW, ms=16, mew=0)
    if any(diagram.dashes.any() for diagram in diagrams):
        key["Neutral pair"] = sample(ink, **_DASHED)
    if any(diagram.lacks_steps for diagram in diagrams):
        key["Only steps that mutation can make"] = sample()
    return key


def _fit_height(panels: Panels, ax: Axes, ring: Ring) -> None:
    """Give the panels the height that the ring needs, unless the figure's height is given."""
    fit_text(panels)
    width, height = _room(ax)
    # A few discs far apart would only waste the page.
    width = min(width, (9 + 4 * len(ring.sizes)) * _text_size(2) + ring.sizes[:, 0].max())
    low, high = ring.bounds(ring.centres(width, math.inf))
    panels.grow(height=(max(high[1] - low[1] + 1, _LEAST_HEIGHT) - height) / 72 * panels.rows)
    fit_text(panels)


def _draw_diagram(ax: Axes, diagram: _Diagram, names: list[str], foot: float) -> bool:
    """Draw in units of points, above a `foot` for the legend. Return whether all text is clear."""
    alleles = len(diagram.frequencies)
    names = [names[allele] for allele in diagram.places]
    ring = _ring(ax, names)
    room = _room(ax) - [0, foot]
    # A point to spare keeps text from touching the edges.
    centres = ring.centres(*room - 1)
    low, high = ring.bounds(centres)
    fits = (high - low <= room).all() and ring.has_clear_names(centres)
    left, bottom = (low + high - room) / 2
    right, top = (low + high + room) / 2
    ax.set(xlim=(left, right), ylim=(bottom - foot, top), aspect=1)
    size = _text_size(alleles)
    name_boxes = ring.names(centres)
    for name, middle in zip(names, name_boxes[:, 0], strict=True):
        text = ax.text(middle.real, middle.imag, name, fontsize="small", **CENTRED)
        text.set(va="center", linespacing=LINE_SPACING)
    for (x, y), frequency in zip(centres, diagram.frequencies, strict=True):
        color = color_map(PALE_COLORS)(np.nan_to_num(frequency))
        disc = Circle((x, y), ring.radius, fc=color, ec=soft_ink(), lw=0.7, zorder=5, clip_on=False)
        ax.add_artist(disc)
        # Thin black digits fade on a middle shade sooner than white ones do.
        ink = "white" if is_dark(mixed(color, "black", 0.15)) else "black"
        ax.text(x, y, _frequency(frequency, alleles), color=ink, fontsize=size, **CENTRED)
    for pair in np.argwhere(np.triu(diagram.dashes)):
        ax.plot(*centres[pair].T, color=soft_ink(), zorder=1, **_DASHED)
    labels = {(j, i): _ratio(diagram.ratios[i, j], alleles) for i, j in np.argwhere(diagram.arrows)}
    discs = boxes_at(centres @ [1, 1j], (ring.radius + 1) * (1 + 1j))
    are_clear = not labels or draw_arrows(ax, labels, discs, name_boxes, size)
    return bool(fits and are_clear)


def _frequency(value: float, alleles: int) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:.3f}" if alleles <= _MOST_IN_FULL else f"{value:.2f}"


def _ratio(value: float, alleles: int) -> str:
    """Write n·ρ with enough digits to show that it is above 1."""
    if value < 1.0001:
        return f"$1{{+}}{number(value - 1, 1)}$"
    if value >= 1e5:
        return f"${number(value, 2)}$"
    decimals = 2 if alleles <= _MOST_IN_FULL else 1
    # Rounding may reach the next power of ten.
    decimals -= math.floor(math.log10(float(f"{value:.{decimals}e}")))
    decimals = max(decimals, -math.floor(math.log10(value - 1)), 0)
    return f"{value:.{decimals}f}"
