"""From the arguments of one model to a block of one row, which is checked."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.model.block import ModelBlock, named_form, payoffs_from
from moran_pipeline.model.parameters import (
    AXIS_NAMES,
    FORMS,
    PARAMETERS,
    PAYOFF_KEYS,
    PER_ALLELE,
    STAGE_FORMS,
    Kind,
    allele_of,
    choice_of_forms,
    clashing_forms,
    form_of,
    gap_among_alleles,
    kind_of,
    read_n,
    uses_advantage,
)
from moran_pipeline.model.reading.entries import (
    Entries,
    EntryError,
    GroupFormulas,
    Values,
    players_fault,
    position,
    scaling_twice,
)
from moran_pipeline.model.reading.functions import UserFunction
from moran_pipeline.model.reading.matrices import MATRICES, read_entries
from moran_pipeline.model.reading.other_tools import OTHER_NAMES
from moran_pipeline.model.reading.vectors import AlleleOrder
from moran_pipeline.model.schemes import DEFAULT_SCHEME, Scheme, read_scheme
from moran_pipeline.model.validity import MORE_PLAYERS, agreed_alleles, faults
from moran_pipeline.numerals import read_argument, read_number
from moran_pipeline.wording import quoted


def read_arguments(arguments: Mapping[str, Any]) -> tuple[ModelBlock, dict[str, Any]]:
    """Return the model, and those of its arguments that say more than their numbers do.

    Those are names such as `stepwise`, formulas and functions, which suit another n or m too.
    """
    written = {name: value for name, value in with_vectors(arguments).items() if value is not None}
    if "scheme" not in written and written.keys().isdisjoint(STAGE_FORMS):
        raise InputError("`scheme` is needed, unless selection is given for each stage")
    scheme = read_scheme(written.get("scheme", DEFAULT_SCHEME))
    n = read_argument("n", read_n, written.get("n"))
    if scheme is Scheme.NEUTRAL and written.keys().isdisjoint(FORMS["selection"]):
        written["epsilon"] = 0.0
    if written.keys().isdisjoint([*FORMS["mutation"], "mutation_matrix"]):
        written["u"] = 0.0
    forms = _forms_among(written)

    order = AlleleOrder(written.get("allele_names"))
    keys = [key for key in MATRICES if key in written]
    matrices = {
        key: read_argument(key, partial(read_entries, key), written[key], order) for key in keys
    }
    values = {"n": n} | _read_values(written, forms, order)
    alleles, arrays = _numbers_of(matrices, values, order)
    given = {}
    for name in forms:
        width = alleles if name in PER_ALLELE else 1
        given[name] = np.full((1, width), values[name])
    payoffs = payoffs_from(arrays.get("payoff", arrays["advantage"]))
    model = ModelBlock(scheme, n, given, payoffs, order.names, arrays.get("mutation_matrix"))
    if found := faults(model):
        causes = "; ".join(fault.cause for fault in found)
        raise InputError(f"{causes} (at {model.describe(0)})")

    general = {"players": values["players"]} if "players" in values else {}
    for key, entries in matrices.items():
        if isinstance(entries, str):
            general[key] = entries
        elif entries.names:
            general[key] = written[key] if isinstance(entries, UserFunction) else entries.written
    return model, general


def _numbers_of(
    matrices: Mapping[str, Entries | str], values: Mapping[str, Any], order: AlleleOrder
) -> tuple[int, dict[str, Floats]]:
    """Return the number of alleles, and the numbers of the advantage and of any other matrix."""
    computed = {key: entries for key, entries in matrices.items() if isinstance(entries, Entries)}
    known = _by_axis_name(values)
    _check_players(computed, values.get("players"), values["n"])
    for key, entries in computed.items():
        read_argument(key, partial(_check_names, key), entries, known)

    # A function may be all that shows the number of alleles, so it is called first if it can be.
    arrays = {
        key: _at(key, each, known) for key, each in computed.items() if "alleles" not in each.names
    }
    lengths = {name: len(value) for name, value in values.items() if isinstance(value, tuple)}
    lengths |= {key: each.alleles for key, each in computed.items() if each.alleles}
    lengths |= {key: array.shape[1] for key, array in arrays.items()}
    if order.names:
        lengths["allele_names"] = len(order.names)
    alleles = agreed_alleles(lengths, values.get("alleles"))
    known["alleles"] = np.array([alleles])
    for key, given in {"advantage": "first", **matrices}.items():
        if isinstance(given, str):
            arrays[key] = named_form(key, given, alleles)
        elif key not in arrays:
            arrays[key] = _at(key, given, known)
            agreed_alleles({key: arrays[key].shape[1]}, alleles)
    return alleles, arrays


def _by_axis_name(values: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Return the numbers that a formula or a function can use, as a sweep would name them."""
    known: dict[str, NDArray[Any]] = {}
    for name, value in values.items():
        if isinstance(value, tuple):
            known |= {f"{name}_{i}": np.array([entry]) for i, entry in enumerate(value, 1)}
            if len(set(value)) == 1:
                known[name] = np.array(value[:1])
        else:
            known[name] = np.array([value])
    return known


def _check_names(key: str, entries: Entries, known: Collection[str]) -> None:
    """Refuse entries that use a name which one model has no value for."""
    if isinstance(entries, GroupFormulas) and (causes := entries.clashes(())):
        raise InputError(causes[0])
    for index, formula in entries.formulas.items():
        for name in entries.names_in(formula):
            if name not in (*known, "alleles"):
                raise InputError(
                    f"{position(index)}a number is needed, not {quoted(formula.text)}; "
                    f"only a sweep gives `{name}` a value"
                )
    if isinstance(entries, UserFunction):
        for name, is_required in entries.arguments.items():
            if is_required and name not in (*known, "alleles"):
                raise InputError(
                    f"only a sweep gives the argument `{name}` of `{entries.name}` a value; "
                    f"give it a default, or in Python use `functools.partial`{entries.on_counts}"
                )
    if cause := scaling_twice(key, [name for name in entries.names if name in known]):
        raise InputError(cause)


def _at(key: str, entries: Entries, known: Values) -> Floats:
    try:
        return entries.at(known, 1)
    except EntryError as error:
        allele = [part for part in error.index if isinstance(part, str)]
        place = ".".join([key, *allele])
        raise InputError(f"{place}: {position(error.index)}{error.at({})}") from error.__cause__


def _check_players(matrices: Mapping[str, Entries], players: int | None, n: int) -> None:
    """Refuse a number of players, or the lack of one, that does not suit the payoffs."""
    used = [name for entries in matrices.values() for name in entries.names]
    if fault := players_fault(matrices, players, used):
        raise InputError(": ".join(fault))
    if players and players > n and any(entries.is_of_groups for entries in matrices.values()):
        raise InputError(f"players: {MORE_PLAYERS} (at n={n}, players={players})")


def _forms_among(written: Collection[str]) -> list[str]:
    """Return the forms of mutation and selection that are given, or refuse their combination."""
    forms = []
    if "mutation_matrix" not in written or any(name in written for name in FORMS["mutation"]):
        forms += _given_forms("mutation", written)
    forms += _given_forms("selection", written)
    match [key for key in PAYOFF_KEYS if key in written]:
        case [first, second, *_]:
            raise InputError(f"`{second}` takes the place of `{first}`; give one")
        case [key] if not uses_advantage(forms):
            raise InputError(
                f"`{key}` scales `epsilon` or `beta`, and has no meaning beside `{forms[-1]}`"
            )
    return forms


def _read_values(
    written: Mapping[str, Any], forms: Collection[str], order: AlleleOrder
) -> dict[str, Any]:
    """Return the values of the forms and the sizes, with vectors in the order of the alleles."""
    plain = dict(written)
    for name in reversed(PER_ALLELE):
        if name in written:
            plain[name] = order.follow(name, written[name])
    readers = {name: PARAMETERS[name].read for name in (*forms, "alleles", "players")}
    return {
        name: read_argument(name, read, plain[name])
        for name, read in readers.items()
        if read and name in plain
    }


def with_vectors(arguments: Mapping[str, Any], old: ModelBlock | None = None) -> dict[str, Any]:
    """Join arguments such as `alpha_1` into vectors. An `old` model has the entries not given."""
    joined = {}
    entries: dict[str, dict[int, float]] = defaultdict(dict)
    for name, value in arguments.items():
        if name in PARAMETERS:
            joined[name] = value
        elif name not in AXIS_NAMES:
            advice = OTHER_NAMES.get(name.lower()) or did_you_mean(name, PARAMETERS)
            if "payoff" in arguments and not advice.endswith("?"):
                advice += "; only a sweep gives values to the names in payoffs"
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
