"""Check that the axes of a grid, or the columns of a table, make valid models.

A parameter is of a *kind*, such as mutation, which can be given in several *forms*, such as `alpha`
or `u`. A model needs each kind in exactly one form.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from string import digits

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.config.constants import Constants
from moran_pipeline.config.entry_checks import numbers_of_alleles
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import RULES, ModelBlock
from moran_pipeline.model.notices import on_scaled_matrix, on_unused_selection
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    FORMS,
    PAYOFF_KEYS,
    Kind,
    allele_of,
    choice_of_forms,
    clashing_forms,
    form_of,
    gap_among_alleles,
    kind_of,
    parameter_of,
    uses_advantage,
)
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.validity import Fault, agreed_alleles, faults
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points, in_order
from moran_pipeline.wording import format_parameters

Check = Callable[[ModelBlock], list[Fault]]


def missing_kinds(names: Collection[str], constants: Constants) -> dict[Kind, str]:
    """Return each kind of axis that is absent, with a phrase that says what would supply it."""
    present = set(map(kind_of, names))
    # Beside selection for each stage, the scheme has a default.
    if any(parameter_of(name).stage for name in names):
        present.add("scheme")
    if constants.shared.has_mutation_matrix:
        present.add("mutation")
    missing = {}
    for kind, forms in FORMS.items():
        if kind not in present:
            missing[kind] = f"{kind}, as {choice_of_forms(kind)}" if len(forms) > 1 else f"`{kind}`"
    return missing


def form_faults(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield an axis and its error, if a kind is given in two forms or for only some alleles."""
    for kind in FORMS:
        given = [name for name in in_order(names) if kind_of(name) == kind]
        # `alpha_1` and `alpha_2` give mutation together, and `alpha` would give it again.
        groups = defaultdict(list)
        for name in given:
            groups[name.rstrip(digits)].append(name)
        leaders = [group[0] for group in groups.values()]
        if clashing := clashing_forms(leaders):
            listed = " and ".join(f"`{name}`" for name in clashing)
            advice = "give one, and rename any that means something else"
            yield given[-1], f"{listed} each set {kind}; {advice}"
            continue
        for group in groups.values():
            last = group[-1]
            if last in AXES:
                continue
            alleles = [int(allele_of(name)) for name in group]
            if cause := gap_among_alleles(form_of(last), alleles):
                yield last, cause


def value_faults(points: Points, faults_of: Check = faults) -> dict[tuple[str, str], Booleans]:
    """Return the rows at which each rule is broken, by an axis's name and the rule."""
    distinct, model_of_row = points.distinct()
    broken: dict[tuple[str, str], Booleans] = defaultdict(lambda: np.zeros(len(distinct), bool))
    rules = distinct.rule_ranks
    by_rule = (np.flatnonzero(rules == rule) for rule in range(rules.max() + 1))
    for alike in chain.from_iterable(map(distinct.rows_of_one_shape, by_rule)):
        some = distinct.rows(alike)
        if _is_valid_at_every_size(some, faults_of):
            continue
        for rows, models in some.blocks():
            for fault in faults_of(models):
                is_broken = broken[_name_at_fault(points, fault), fault.cause]
                is_broken[alike[rows]] |= fault.rows
    if model_of_row is None:
        return broken
    return {rule: models[model_of_row] for rule, models in broken.items()}


def reference_faults(points: Points, references: Iterable[str]) -> Iterator[str]:
    """Yield why the points make no models under a reference that has another update rule."""
    own_rules = {RULES[scheme] for scheme in points.axes["scheme"].keys}
    for reference in references:
        if own_rules != {RULES[Scheme(reference)]}:
            for (name, cause), is_broken in value_faults(points.with_scheme(reference)).items():
                at = points.axes_behind(["n", name], int(is_broken.argmax()))
                yield f"under `{reference}`, {cause} (at {format_parameters(at)})"


def _name_at_fault(points: Points, fault: Fault) -> str:
    """Return the axis or matrix to name in the message about a fault."""
    names = [name for name in points.parameters() if form_of(name) == fault.form]
    of_allele = f"{fault.form}_{fault.allele}"
    return of_allele if of_allele in names else next(iter(names), fault.form)


def _is_valid_at_every_size(points: Points, faults_of: Check) -> bool:
    """Whether every point would be valid at every n that occurs, which is quick to check."""
    models = points.models(np.arange(len(points)))
    sizes = points.column("n")
    # Every rule is monotone in n, so the smallest and the largest suffice.
    return not any(faults_of(replace(models, n=int(n))) for n in {sizes.min(), sizes.max()})


def unused_axes(points: Points, references: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield each axis that has no effect on the models, by name and with a remark."""
    for name in points.axes:
        if name not in AXIS_NAMES and name not in points.shared.used:
            yield name, f"no point uses `{name}`, since a mutation matrix's diagonal is not read"
    schemes = {*points.axes["scheme"].keys, *references}
    in_matrices = points.shared.with_sources(points.shared.matrices)
    for name in points.parameters("selection"):
        notice = on_unused_selection(name, points.column(name), schemes)
        if notice and name not in in_matrices:
            yield name, notice


def remark_on_scaled_matrix(points: Points, findings: Findings) -> None:
    """Warn that u multiplies the mutation matrix, if its entries look like probabilities."""
    ends = [points.model(row).mutation for row in (0, len(points) - 1)]
    if notice := on_scaled_matrix(ends):
        findings.notice(("mutation_matrix",), notice)


def make_points(
    axes: Mapping[str, Axis], constants: Constants, findings: Findings, place: Place
) -> Points | None:
    """Return a grid of the axes, with their alleles and constants, or None after saying why not."""
    names = in_order(AXIS_NAMES.keys() & {*axes, *constants.computed})
    selection = [name for name in names if kind_of(name) == "selection"]
    for key in PAYOFF_KEYS:
        if key in constants.keys and selection and not uses_advantage(selection):
            form = form_of(selection[0])
            cause = f"it scales `epsilon` or `beta`, and has no meaning beside `{form}`"
            findings.refuse((key,), cause)

    lengths = _vector_lengths(names, axes)
    for key, count in numbers_of_alleles(axes, constants.shared):
        lengths[key] = count
    if "allele_names" in constants.keys:
        lengths["allele_names"] = len(constants.keys["allele_names"])
    stated = constants.keys.get("alleles")
    try:
        alleles = _most_alleles(axes.get("alleles"), lengths, stated)
    except InputError as error:
        key = "alleles"
        if lengths and stated is None:
            key = list(lengths)[-1].removesuffix(" …")
        findings.refuse(constants.place_of(key, place), str(error))
        return None
    return Points(sorted_axes(axes), alleles, constants.shared)


def sorted_axes(axes: Mapping[str, Axis]) -> dict[str, Axis]:
    """Return the axes in the order in which `Points` holds them."""
    return {name: axes[name] for name in in_order(axes)}


def _vector_lengths(names: Iterable[str], axes: Mapping[str, Axis]) -> Counter[str]:
    """Return the number of alleles that each form gives, by the name that messages use for it."""
    lengths: Counter[str] = Counter()
    for name in names:
        if name not in AXES:
            lengths[f"{form_of(name)}_1 …"] += 1
        elif name in axes and axes[name].holds_vectors:
            lengths[name] = axes[name].values.shape[1]
    return lengths


def parameters_among(names: Iterable[str], constants: Constants) -> list[str]:
    """Return the parameters that some axes give, and then those that formulas give."""
    given = [name for name in names if name in AXIS_NAMES]
    return list(dict.fromkeys([*given, *constants.computed]))


def validity_depends_on(points: Points, name: str) -> list[str]:
    """Return the parameters and matrices that decide whether the parameter `name` is valid."""
    sizes = points.parameters("n", "alleles")
    if "scheme" in points.axes and Scheme.CLASSICAL in points.axes["scheme"].keys:
        sizes.append("scheme")
    if name == "mutation_matrix":
        return [*sizes, *points.parameters("mutation"), name]
    form = [other for other in points.parameters() if form_of(other) == form_of(name)]
    matrices = list(PAYOFF_KEYS) if uses_advantage([name]) else []
    return [*sizes, *form, *matrices]


def _most_alleles(axis: Axis | None, lengths: Mapping[str, int], stated: int | None) -> int:
    """Return the largest m, from the axis `alleles`, the vectors and the key `alleles`."""
    if axis is None:
        return agreed_alleles(lengths, stated)
    if stated is not None:
        raise InputError("`alleles` is given twice, as an axis and at the top level; give one")
    if list(lengths) == ["mutation_matrix"] and np.ptp(axis.values) > 0:
        raise InputError(
            "its rows fix the number of alleles, and `alleles` has several; "
            "only `stepwise` suits any number"
        )
    if lengths and np.ptp(axis.values) > 0:
        raise InputError(
            f"`{next(iter(lengths))}` fixes the number of alleles, and `alleles` has several; "
            "give one `alpha` or `alpha_total`, and `epsilon` with `advantage: first` or `linear`"
        )
    return agreed_alleles(lengths, int(axis.values.max()))
