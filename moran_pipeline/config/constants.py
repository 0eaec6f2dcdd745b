"""Reading the keys that all points share, which may hold formulas."""

import os
from collections.abc import Collection, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.config.inputs import Inputs
from moran_pipeline.errors import InputError, closest, did_you_mean
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.ergodicity import faults_for_law
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    CONSTANTS,
    FORMS,
    PER_ALLELE,
    canonical_key,
)
from moran_pipeline.model.reading.formula import FUNCTIONS, NAME, Formula, axis_name, names_in
from moran_pipeline.model.reading.functions import UserFunction
from moran_pipeline.model.reading.matrices import MATRICES, read_entries, read_entry
from moran_pipeline.model.reading.matrix_files import is_matrix_file
from moran_pipeline.model.reading.vectors import MAX_ALLELES, MIN_ALLELES, AlleleOrder
from moran_pipeline.model.validity import Fault, faults
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.numerals import read_list
from moran_pipeline.sweeps.function_values import FunctionCalls
from moran_pipeline.sweeps.points import in_order
from moran_pipeline.sweeps.shared_keys import SharedKeys
from moran_pipeline.wording import format_value, is_sequence, quoted

_NEVER_COMPUTED = ("scheme", "alleles")


def read_formula(value: Any) -> Formula | tuple[Formula, ...]:
    """Return one formula, or one for each allele. A number is a formula too."""

    def read_one(written: Any) -> Formula:
        if is_sequence(written):
            raise InputError("a matrix belongs at the top level, where it may hold formulas too")
        if not isinstance(written, str | Real):
            raise InputError(f"a formula is needed, as text such as `1 / n`, not {quoted(written)}")
        return Formula.parse(format_value(read_entry(written)))

    if not is_sequence(value):
        return read_one(value)
    entries = read_list(value)
    if not MIN_ALLELES <= len(entries) <= MAX_ALLELES:
        raise InputError(
            f"a list needs a formula for each of {MIN_ALLELES} to {MAX_ALLELES} alleles"
        )
    return tuple(map(read_one, entries))


def names_used(data: Mapping[str, Any]) -> set[str]:
    """Return the names in the formulas of a configuration, even in one that will be refused."""
    names = set()
    for key, value in data.items():
        is_meant = closest(canonical_key(str(key)), ("formulas", *MATRICES))
        if is_meant and not isinstance(value, str):
            for text in _texts(value, depth=3):
                names.update(names_in(text))
    return names


def _texts(value: Any, depth: int) -> Iterator[str]:
    """Yield the texts in nested lists. An iterator is left alone, as it can be read only once."""
    if isinstance(value, Mapping):
        value = list(value.values())
    elif hasattr(value, "__array__") and not isinstance(value, str):
        value = np.asarray(value).tolist()
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | tuple) and depth:
        for entry in value:
            yield from _texts(entry, depth - 1)


class Constants(NamedTuple):
    """The top-level keys that say what all points share.

    `keys` has those of `CONSTANTS` that were given. `places` says where each of them, and each
    formula, stands in the configuration. `order` has the alleles' names, which a function's
    results may yet give. `needs_law` says whether every point must have a stationary law.
    """

    keys: Mapping[str, Any]
    shared: SharedKeys
    places: Mapping[str, Place]
    order: AlleleOrder
    needs_law: bool

    def faults_of(self, models: ModelBlock) -> list[Fault]:
        """Return the rules that some of the sweep's models break."""
        return faults_for_law(models) if self.needs_law else faults(models)

    @property
    def computed(self) -> list[str]:
        """The parameters that formulas give."""
        return [name for name in self.shared.formulas if name in AXIS_NAMES]

    @property
    def names(self) -> set[str]:
        """All names that formulas use or give, or that a user's functions can take."""
        return self.shared.used.union(self.shared.formulas)

    def place_of(self, name: str, axes: Place) -> Place:
        """Return the place that gives a name its values. `axes` is the grid's or the table's."""
        return self.places.get(name, (*axes, name) if "grid" in axes else axes)


def read_constants(
    config: Any,
    measure_arguments: Collection[str],
    needs_law: bool,
    inputs: Inputs,
    findings: Findings,
) -> Constants | None:
    """Return what a configuration's points share, or None after recording every fault."""
    errors_before = len(findings.errors)
    keys = {name: getattr(config, name) for name in CONSTANTS if getattr(config, name) is not None}
    if "advantage" in keys and "payoff" in keys:
        findings.refuse(("payoff",), "it takes the place of `advantage`; give one")

    order = AlleleOrder(config.allele_names)
    matrices = {}
    for key in filter(keys.__contains__, MATRICES):
        try:
            matrices[key] = _read_matrix(key, keys[key], order, inputs)
        except InputError as error:
            findings.refuse((key,), str(error))

    formulas: dict[str, Formula] = {}
    places: dict[str, Place] = {key: (key,) for key in keys}
    for key, written in config.formulas.items():
        place = ("formulas", key)
        try:
            named = _by_name(axis_name(key), written)
        except InputError as error:
            findings.refuse(place, str(error))
            continue
        for name in named.keys() & formulas.keys():
            findings.refuse(place, f"`{name}` is given twice")
        formulas |= named
        places |= dict.fromkeys(named, place)

    needed = {name: in_order(formulas[name].names) for name in in_order(formulas)}
    try:
        in_turn = [name for name in TopologicalSorter(needed).static_order() if name in formulas]
    except CycleError as error:
        circle = error.args[1][::-1]
        listed = ", which needs ".join(f"`{name}`" for name in circle[1:])
        findings.refuse(places[circle[0]], f"`{circle[0]}` needs {listed}, in a circle")
        return None
    texts = {name: formulas[name].text for name in in_turn}
    others = {"formulas": texts, "simulation": config.simulation, "allele_names": order.names}
    shared = SharedKeys({**matrices, **others, "measure_arguments": measure_arguments})
    if len(findings.errors) == errors_before:
        _refuse_unused(shared, places, findings)
    if len(findings.errors) > errors_before:
        return None
    return Constants(keys, shared, places, order, needs_law)


def _read_matrix(key: str, value: Any, order: AlleleOrder, inputs: Inputs) -> Any:
    """Return one of `MATRICES` as `SharedKeys` takes it. This reads any file that it names."""
    if isinstance(value, tuple):
        return value
    entries = read_entries(key, value, order, inputs.base)
    if isinstance(entries, UserFunction):
        return FunctionCalls(entries)
    if is_matrix_file(value):
        inputs.add(os.fspath(value).strip())
    return entries if isinstance(entries, str) else entries.written


def _by_name(name: str, written: Formula | tuple[Formula, ...]) -> dict[str, Formula]:
    """Return the formulas under one key of `formulas`. A list gives `alpha_1`, `alpha_2`, …."""
    if name in _NEVER_COMPUTED:
        raise InputError(f"no formula can give `{name}`; make it an axis, or a table's column")
    if canonical_key(name) in CONSTANTS:
        raise InputError("it belongs at the top level, where its entries may be formulas too")
    if name in FUNCTIONS or not NAME.fullmatch(name):
        raise InputError("a name has a letter, then letters, digits or _, and is no function's")
    if isinstance(written, Formula):
        if name in PER_ALLELE and name in FORMS["selection"]:
            raise InputError("a list with a formula for each allele is needed, as in [1 + s, 1]")
        return {name: written}
    if name not in PER_ALLELE:
        raise InputError("one formula is needed, not a list; several values make an axis")
    return {f"{name}_{allele}": formula for allele, formula in enumerate(written, 1)}


def _refuse_unused(shared: SharedKeys, places: Mapping[str, Place], findings: Findings) -> None:
    """Refuse a formula that has no effect, since its name is likely a misspelt parameter."""
    for name in shared.formulas:
        if name not in AXIS_NAMES and name not in shared.used:
            advice = did_you_mean(name, [form for form in AXES if form not in _NEVER_COMPUTED])
            findings.refuse(places[name], f"it is no parameter, and no formula uses it; {advice}")
