"""The values of a figure's measures, arranged by role."""

from itertools import product
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.labels import Labeller
from moran_pipeline.figures.drawing.palette import LEAST_DRAWN
from moran_pipeline.figures.of_measures import OfMeasure
from moran_pipeline.figures.selection import Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.measures.declaration import Values


class Measured(NamedTuple):
    """A measure's values, NaN where there is no finite one, what type they had, and its label.

    `columns` are for the figure's table, and hold the values as they were computed.
    """

    values: Floats
    is_whole: bool
    is_boolean: bool
    label: str
    columns: dict[str, Values]


def read_measure(
    entry: OfMeasure,
    source: Source,
    selection: Selection,
    labeller: Labeller,
    least: float = LEAST_DRAWN,
) -> Measured:
    """Return the entry's measures in the selection's shape. Sizes below `least` become 0."""
    measures = entry.measures_in(source.measures)
    variables = selection.in_slots("measure", measures[0].variable)
    references = selection.in_slots("reference", measures[0].reference)
    alleles = selection.in_slots("allele", entry.allele)
    exact = np.full(selection.shape, np.nan)
    kinds = set()
    for variable, reference, allele in product(variables.flat, references.flat, alleles.flat):
        measure = next(
            m for m in source.measures if m.variable == variable and m.reference in ("", reference)
        )
        i, j = entry.pair(allele)
        # Stored measures have no column for this diagonal. A Dataset's, without a group, have.
        if measure.per == "ordered_pair" and i == j and measure.group:
            continue
        column = source.values(measure, (i - 1, j - 1)[: len(measure.dimensions)])
        is_chosen = (variables == variable) & (references == reference) & (alleles == allele)
        slots = selection.filled & is_chosen
        exact[slots] = column[selection.rows[slots]]
        kinds.add(column.dtype.kind)
    values = np.where(np.isinf(exact), np.nan, exact)
    values[np.abs(values) < least] = 0

    shown = [measure for measure in measures if measure.variable in variables]
    if alleles.size == 1:
        label = labeller.measures(shown, *entry.pair(alleles.item()))
    else:
        label = labeller.measures(shown, "i", entry.other_allele or "j")
    columns: dict[str, Values] = {}
    dimensions = max(len(measure.dimensions) for measure in shown)
    if dimensions > 0:
        columns["allele"] = alleles
    if dimensions > 1:
        columns["other_allele"] = np.vectorize(entry.pair)(alleles)[1]
    columns["value" if "measure" in selection.result_names else measures[0].variable] = exact
    return Measured(values, kinds <= set("biu"), kinds == {"b"}, label, columns)
