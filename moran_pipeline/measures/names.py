"""The names that results use, which a user's axes, formulas, labels and measures cannot have."""

import re
from collections.abc import Sequence

from moran_pipeline.measures.declaration import ALLELE_DIMENSIONS, Measure
from moran_pipeline.measures.standard_error import StandardError
from moran_pipeline.model.parameters import canonical_key

# Columns and coordinates that the results of any sweep may have.
_IN_ALL_RESULTS = ("point", "path", "method", *ALLELE_DIMENSIONS)
# Axes and measures must also avoid the names that the workflow's own files, the list of failures
# and the dimensions of a figure use. Labels do not appear there, and may have these names.
RESERVED = (*_IN_ALL_RESULTS, "file_size", "reference", "measure")
RESERVED_FOR_AXES = (*RESERVED, "reason", "allele_name")


def coordinate_names(measures: Sequence[Measure], allele_names: Sequence[str]) -> set[str]:
    """Return what the results of a sweep hold beside its parameters and measures."""
    names = set(_IN_ALL_RESULTS)
    if any(entry.reference for entry in measures):
        names.add("reference")
    if any(isinstance(entry, StandardError) for entry in measures):
        names |= {"estimated", "standard_error"}
    if allele_names:
        names.add("allele_name")
    return names


def is_result_name(name: str, measures: Sequence[Measure], allele_names: Sequence[str]) -> bool:
    """Return whether the results of a sweep use a name, in any spelling."""
    key = canonical_key(name)
    if key in coordinate_names(measures, allele_names) or key.endswith("_by_allele"):
        return True
    for entry in measures:
        own = {canonical_key(entry.variable), canonical_key(entry.name)}
        if key in own or (entry.dimensions and stem_of(key) in own):
            return True
    return False


def stem_of(column: str) -> str:
    """Return a column's name without the numbers of its alleles."""
    return re.sub(r"(_[0-9]+){1,2}$", "", column)
