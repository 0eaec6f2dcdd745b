"""The values of a figure's measures, arranged by role."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.drawing.labels import measures_label
from moran_pipeline.figures.drawing.palette import LEAST_DRAWN
from moran_pipeline.figures.of_measures import OfMeasure
from moran_pipeline.figures.selection import NO_ROW, Selection
from moran_pipeline.figures.source import Source
from moran_pipeline.measures.declaration import Values


class Measured(NamedTuple):
    """A measure's values, NaN where there is no finite one, what type they had, and its label.

    `columns` hold them as they were computed.
    """

    values: Floats
    is_whole: bool
    is_boolean: bool
    label: str
    columns: dict[str, Values]


def read_measure(
    entry: OfMeasure, source: Source, selection: Selection, least: float = LEAST_DRAWN
) -> Measured:
    """Return the entry's measures in the selection's shape. Sizes below `least` become 0."""
    own, rows = entry.measures_in(source.measures), selection.rows
    defaults: dict[str, Any] = {
        "measure": own[0].variable,
        "reference": own[0].reference,
        "allele": entry.allele,
    }
    cells = [selection.extra(name, default) for name, default in defaults.items()]
    choices = [
        selection.extras[n].keys if n in selection.extras else [defaults[n]] for n in defaults
    ]
    exact, kinds = np.full(rows.shape, np.nan), set()
    for choice in product(*choices):
        name, reference, allele = choice
        measure = next(
            m for m in source.measures if m.variable == name and m.reference in ("", reference)
        )
        alleles = tuple(i - 1 for i in entry.pair(allele)[: len(measure.dimensions)])
        if measure.per != "ordered_pair" or alleles[0] != alleles[1] or not measure.group:
            column, where = source.values(measure, alleles), rows != NO_ROW
            for values, value, several in zip(cells, choice, choices, strict=True):
                where = where & (values == value) if len(several) > 1 else where
            exact[where] = column[rows[where]]
            kinds.add(column.dtype.kind)
    values = np.where(np.isinf(exact), np.nan, np.where(np.abs(exact) < least, 0, exact))
    shown = [m for m in own if m.variable in choices[0]]
    allele = choices[2][0] if len(choices[2]) == 1 else None
    pair = entry.pair(allele) if allele else ("i", entry.other_allele or "j")
    columns: dict[str, Values] = {}
    if "allele" not in selection.extras and any(measure.dimensions for measure in shown):
        columns["allele"] = cells[2]
    if any(len(measure.dimensions) == 2 for measure in shown):
        columns["other_allele"] = np.where(cells[2] == 1, entry.pair(1)[1], entry.pair(2)[1])
    columns["value" if "measure" in selection.extras else own[0].variable] = exact
    return Measured(
        values, kinds <= set("biu"), kinds == {"b"}, measures_label(shown, *pair), columns
    )
