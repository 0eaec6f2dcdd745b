"""From the arguments of one model to a block of one row, which is checked."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.block import ModelBlock, matrix_rows, payoffs_of
from moran_pipeline.model.parameters import (
    AXIS_NAMES,
    CONSTANTS,
    FORMS,
    PARAMETERS,
    PER_ALLELE,
    STAGE_FORMS,
    Kind,
    allele_of,
    choice_of_forms,
    clashing_forms,
    form_of,
    gap_among_alleles,
    kind_of,
    uses_advantage,
)
from moran_pipeline.model.reading.matrices import MATRICES, read_constant
from moran_pipeline.model.reading.other_tools import OTHER_NAMES
from moran_pipeline.model.reading.vectors import AlleleOrder
from moran_pipeline.model.schemes import DEFAULT_SCHEME, Scheme, read_scheme
from moran_pipeline.model.selection.payoffs import PAYOFF_KINDS
from moran_pipeline.model.validity import agreed_alleles, faults
from moran_pipeline.numerals import read_argument, read_number


def read_arguments(arguments: Mapping[str, Any]) -> tuple[ModelBlock, dict[str, Any]]:
    """Return the model, and those of its arguments that are a name, such as `stepwise`."""
    written = {name: value for name, value in with_vectors(arguments).items() if value is not None}
    if "scheme" not in written and written.keys().isdisjoint(STAGE_FORMS):
        raise InputError("`scheme` is needed, unless selection is given for each stage")
    scheme = read_scheme(written.get("scheme", DEFAULT_SCHEME))
    n = read_parameter("n", written.get("n"))
    if scheme is Scheme.NEUTRAL and written.keys().isdisjoint(FORMS["selection"]):
        written["epsilon"] = 0.0
    forms = _forms_among(written)
    values = _read_values(written, forms)

    counts = {name: len(value) for name, value in values.items() if isinstance(value, tuple)}
    alleles = agreed_alleles(counts, values.get("alleles"))
    given = {}
    for name in forms:
        width = alleles if name in PER_ALLELE else 1
        given[name] = np.full((1, width), values[name])
    matrix = None
    if "mutation_matrix" in values:
        matrix = matrix_rows(values["mutation_matrix"], alleles)
    names = values.get("allele_names", ())
    model = ModelBlock(scheme, n, given, payoffs_of(values, alleles), names, matrix)
    if found := faults(model):
        causes = "; ".join(fault.cause for fault in found)
        raise InputError(f"{causes} (at {model.describe(0)})")
    return model, {name: value for name, value in values.items() if isinstance(value, str)}


def read_parameter(name: str, value: Any) -> Any:
    """Return one model's value of a parameter. A formula is computed, and so may use no names."""
    read = PARAMETERS[name].read or partial(MATRICES[name], read=read_constant)
    return read_argument(name, read, value)


def _forms_among(written: Collection[str]) -> list[str]:
    """Return the forms of mutation and selection that are given, or refuse their combination."""
    forms = []
    if "mutation_matrix" not in written or any(name in written for name in FORMS["mutation"]):
        forms += _given_forms("mutation", written)
    forms += _given_forms("selection", written)
    match [key for key in PAYOFF_KINDS if key in written]:
        case [first, second, *_]:
            raise InputError(f"`{second}` takes the place of `{first}`; give one")
        case [key] if not uses_advantage(forms):
            raise InputError(
                f"`{key}` scales `epsilon` or `beta`, and has no meaning beside `{forms[-1]}`"
            )
    return forms


def _read_values(written: Mapping[str, Any], forms: Collection[str]) -> dict[str, Any]:
    """Return the values of the forms and the constants, in one order of the alleles."""
    order = AlleleOrder(written.get("allele_names"))
    plain = dict(written)
    for name in (*MATRICES, *reversed(PER_ALLELE)):
        if name in written:
            plain[name] = order.follow(name, written[name])
    if order.names:
        plain["allele_names"] = order.names
    names = [name for name in (*forms, *CONSTANTS) if name in plain]
    return {name: read_parameter(name, plain[name]) for name in names}


def with_vectors(arguments: Mapping[str, Any], old: ModelBlock | None = None) -> dict[str, Any]:
    """Join arguments such as `alpha_1` into vectors. An `old` model has the entries not given."""
    joined = {}
    entries: dict[str, dict[int, float]] = defaultdict(dict)
    for name, value in arguments.items():
        if name in PARAMETERS:
            joined[name] = value
        elif name not in AXIS_NAMES:
            advice = OTHER_NAMES.get(name.lower()) or did_you_mean(name, PARAMETERS)
            raise InputError(f"unknown parameter `{name}`; {advice}")
        elif value is not None:
            entries[form_of(name)][int(allele_of(name))] = read_argument(name, read_number, value)
    for form, given in entries.items():
        if joined.get(form) is not None:
            raise InputError(
                f"`{form}` and `{form}_{min(given)}` each set {kind_of(form)}; give one"
            )
        vector = dict(enumerate(old.form(form)[0].tolist(), 1)) if old else {}
        vector |= given
        if cause := gap_among_alleles(form, vector):
            raise InputError(f"{form}: {cause}")
        joined[form] = [vector[allele] for allele in sorted(vector)]
    return joined


def _given_forms(kind: Kind, written: Collection[str]) -> list[str]:
    given = [name for name in FORMS[kind] if name in written]
    clashing = clashing_forms(given)
    if clashing or not given:
        found = " and ".join(f"`{name}`" for name in clashing) or "none"
        raise InputError(f"give one of {choice_of_forms(kind)}; found {found}")
    return given
