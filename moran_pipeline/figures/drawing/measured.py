"""The values of a figure's measures, arranged by role."""

from itertools import product
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.figures.drawing.labels import number
from moran_pipeline.figures.drawing.palette import LEAST_DRAWN, MOST_DRAWN
from moran_pipeline.figures.drawing.panels import NO_VALUE, Panels
from moran_pipeline.figures.of_measures import OfMeasure
from moran_pipeline.figures.selection import Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.measures.declaration import Values
from moran_pipeline.wording import counted, format_value


class Measured(NamedTuple):
    """A measure's values, NaN where there is no finite one, what type they had, and its label.

    `exact` and the `columns` of the figure's table hold the values as they were computed. Those
    that are `too_large` for any scale are NaN in `values` too.
    """

    exact: Floats
    values: Floats
    is_whole: bool
    is_boolean: bool
    label: str
    columns: dict[str, Values]
    is_time: bool

    @property
    def too_large(self) -> Booleans:
        """Whether each value is above what a scale can hold."""
        return self.exact > MOST_DRAWN

    @property
    def are_infinite(self) -> bool:
        """Whether all that are too large are infinite. A time that seems so has only overflowed."""
        return not self.is_time and bool(np.isinf(self.exact[self.too_large]).all())

    @property
    def excess(self) -> str:
        """What a legend calls the values that are too large."""
        return "Infinite" if self.are_infinite else f"Above ${number(MOST_DRAWN)}$"

    @property
    def lack(self) -> str:
        """What a legend calls the other gaps, which must not pass for infinite values."""
        return "No value" if self.too_large.any() else NO_VALUE

    def report_too_large(self, panels: Panels, mark: str) -> None:
        """Give notice of any values that are too large, and of the `mark` that stands for them."""
        count = int(self.too_large.sum())
        if self.are_infinite:
            values = counted(count, "infinite value")
        else:
            values = f"{counted(count, 'value')} above {format_value(MOST_DRAWN)}"
        if count:
            panels.notices.append(f"the scale leaves out {values}, marked {mark}")


def read_measure(
    entry: OfMeasure, source: Source, selection: Selection, panels: Panels
) -> Measured:
    """Return the entry's measures in the selection's shape."""
    measures = entry.measures_in(source.measures)
    variables = selection.in_slots("measure", measures[0].variable)
    references = selection.in_slots("reference", measures[0].reference)
    names = source.points.shared.allele_names
    first, other = entry.pair(entry.allele, names)
    alleles = selection.in_slots("allele", first)
    exact = np.full(selection.shape, np.nan)
    kinds = set()
    for variable, reference, allele in product(variables.flat, references.flat, alleles.flat):
        measure = next(
            m for m in source.measures if m.variable == variable and m.reference in ("", reference)
        )
        i, j = entry.pair(allele, names)
        # Stored measures have no column for this diagonal. A Dataset's, without a group, have.
        if measure.per == "ordered_pair" and i == j and measure.group:
            continue
        column = source.values(measure, (i - 1, j - 1)[: len(measure.dimensions)])
        is_chosen = (variables == variable) & (references == reference) & (alleles == allele)
        slots = selection.filled & is_chosen
        exact[slots] = column[selection.rows[slots]]
        kinds.add(column.dtype.kind)
    values = np.where(np.isinf(exact) | (exact > MOST_DRAWN), np.nan, exact)
    values[np.abs(values) < LEAST_DRAWN] = 0

    shown = [measure for measure in measures if measure.variable in variables]
    if alleles.size == 1:
        label = panels.labeller.measures(shown, *entry.pair(alleles.item(), names))
    else:
        label = panels.labeller.measures(shown, "i", other if entry.other_allele else "j")
    columns: dict[str, Values] = {}
    dimensions = max(len(measure.dimensions) for measure in shown)
    if dimensions > 0:
        columns["allele"] = alleles
    if dimensions > 1:
        columns["other_allele"] = np.vectorize(lambda i: entry.pair(i, names)[1])(alleles)
    columns["value" if "measure" in selection.result_names else measures[0].variable] = exact
    is_time = measures[0].units == "updates"
    return Measured(exact, values, kinds <= set("biu"), kinds == {"b"}, label, columns, is_time)
