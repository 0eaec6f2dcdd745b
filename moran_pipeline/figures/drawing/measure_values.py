"""The values of a figure's measures, arranged by role."""

from itertools import product
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.figures.data.selection import Selection, only
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.layout.legends import sample
from moran_pipeline.figures.drawing.layout.panels import NO_VALUE, Panels
from moran_pipeline.figures.drawing.styles.palette import LEAST_DRAWN, MOST_DRAWN
from moran_pipeline.figures.drawing.text.labels import number
from moran_pipeline.figures.entries.captions import ESTIMATES
from moran_pipeline.figures.entries.measures import MeasureEntry
from moran_pipeline.measures.declaration import ERROR_SUFFIX
from moran_pipeline.wording import counted, format_value


class MeasureValues:
    """The entry's measures in the shape of the selection.

    Attributes
    ----------
    exact
        The values as they were computed. They go into the `columns` of the figure's CSV file.
    values
        Those to draw. They are NaN where there is none, or it is `too_large` for any scale.
    failed
        Where there is no value because it could not be computed.
    too_large_label, no_value_label
        What a legend calls the values that are too large, and those that are not defined.
    errors
        The standard errors, which are 0 where a value is exact.
    footnote
        The legend's entry that says that the figure has estimates. It is empty if there are none.
    """

    def __init__(self, entry: MeasureEntry, source: FigureSource, panels: Panels) -> None:
        selection = panels.selection
        measures = entry.measures_in(source.measures)
        variables = selection.in_slots("measure", measures[0].variable)
        measures = [measure for measure in measures if measure.variable in variables]
        alleles = entry.alleles_in(selection)
        others = entry.other_alleles(alleles, selection.allele_names)
        self.exact, self.failed, kinds = _read(source, selection, variables, alleles, others)
        self.is_whole = kinds <= set("biu")
        self.is_boolean = kinds == {"b"}
        self.is_time = measures[0].units == "updates"
        self.too_large = self.exact > MOST_DRAWN
        self.values = np.where(self.too_large | np.isinf(self.exact), np.nan, self.exact)
        self.values[np.abs(self.values) < LEAST_DRAWN] = 0
        # A time that seems infinite has only overflowed.
        self._are_infinite = not self.is_time and np.isinf(self.exact[self.too_large]).all()
        self.too_large_label = "Infinite" if self._are_infinite else f"Above ${number(MOST_DRAWN)}$"
        self.no_value_label = "No value" if self.too_large.any() else NO_VALUE
        self.label = panels.labeller.measures(measures, only(alleles), only(others))
        dimensions = max(measure.dimensions for measure in measures)
        self.columns: dict[str, Any] = dict(zip(dimensions, (alleles, others), strict=False))
        name = "value" if "measure" in selection.result_names else measures[0].variable
        self.columns[name] = self.exact
        self.errors = np.zeros(selection.shape)
        if source.has_standard_errors:
            errors, _, kinds = _read(source, selection, variables + ERROR_SUFFIX, alleles, others)
            # A DataArray comes without its errors.
            if kinds:
                self.errors = self.columns[name + ERROR_SUFFIX] = errors
        self.has_errors = np.any(self.errors > 0)
        self.footnote = {ESTIMATES: sample()} if entry.shows_estimates(selection, source) else {}

    def report_too_large(self, panels: Panels, mark: str) -> None:
        """Give notice of any values that are too large, and of the `mark` that stands for them."""
        count = self.too_large.sum()
        if self._are_infinite:
            values = counted(count, "infinite value")
        else:
            values = f"{counted(count, 'value')} above {format_value(MOST_DRAWN)}"
        if count:
            panels.notices.append(f"the scale leaves out {values}, marked {mark}")


def _read(
    source: FigureSource, selection: Selection, variables: Any, alleles: Integers, others: Integers
) -> tuple[Floats, Booleans, set[str]]:
    """Return each slot's value, whether it failed, and the `dtype.kind` of each column read."""
    values = np.full(selection.shape, np.nan)
    failed = np.zeros(selection.shape, dtype=bool)
    kinds: set[str] = set()
    for measure, (i, j) in product(source.measures, np.broadcast(alleles, others)):
        is_shown = (variables == measure.variable) & (alleles == i)
        if measure.reference and "reference" in selection.result_names:
            is_shown = is_shown & (selection.in_slots("reference") == measure.reference)
        # A stored table has no column for an allele against itself, but a Dataset has one.
        # Only the measures of a stored table have a group.
        lacks_column = measure.per == "ordered_pair" and i == j and measure.group
        if is_shown.any() and not lacks_column:
            column = source.values(measure, (i - 1, j - 1)[: len(measure.dimensions)])
            is_read = is_shown & selection.filled
            np.copyto(values, column[selection.rows], where=is_read)
            is_gap = is_read & np.isnan(values)
            failed[is_gap] = source.has_failed(measure, selection.rows[is_gap])
            kinds.add(column.dtype.kind)
    return values, failed, kinds
