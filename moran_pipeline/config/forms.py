"""Whether some axes make models. The rules are the same for a grid and for a table's columns."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from string import digits
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.errors import InputError
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    CONSTANTS,
    FORMS,
    Kind,
    allele_of,
    choice_of_forms,
    clashing_forms,
    form_of,
    gap_among_alleles,
    is_used,
    kind_of,
    neutral_value,
    parameter_of,
    uses_advantage,
)
from moran_pipeline.model.schemes import MECHANISMS
from moran_pipeline.model.validity import agreed_alleles, faults
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.shared import Shared


class Constants(NamedTuple):
    """What all points share. None stands for a key that was not given."""

    alleles: int | None
    advantage: str | tuple[float, ...] | None


def missing_kinds(names: Collection[str]) -> dict[Kind, str]:
    """Return each kind of axis that is absent, with a phrase that says what would supply it."""
    present = set(map(kind_of, names))
    # Beside selection for each stage, the scheme has a default.
    if any(parameter_of(name).stage for name in names):
        present.add("scheme")
    missing = {}
    for kind, forms in FORMS.items():
        if kind not in present:
            missing[kind] = f"{kind}, as {choice_of_forms(kind)}" if len(forms) > 1 else f"`{kind}`"
    return missing


def form_faults(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield an axis's name and a cause wherever one kind is given twice, or not for all alleles."""
    for kind in FORMS:
        given = [name for name in _in_order(names) if kind_of(name) == kind]
        # `alpha_1` and `alpha_2` give mutation together, and `alpha` would give it again.
        groups = defaultdict(list)
        for name in given:
            groups[name.rstrip(digits)].append(name)
        leaders = [group[0] for group in groups.values()]
        if clashing := clashing_forms(leaders):
            listed = " and ".join(f"`{name}`" for name in clashing)
            yield given[-1], f"{listed} each set {kind}; give one"
            continue
        for group in groups.values():
            last = group[-1]
            if last in AXES:
                continue
            alleles = [int(allele_of(name)) for name in group]
            if cause := gap_among_alleles(form_of(last), alleles):
                yield last, cause


def value_faults(points: Points) -> Iterator[tuple[str, str, Integers]]:
    """Yield an axis's name, a rule that its values break, and some rows at which they do."""
    for rows, models in points.blocks():
        for fault in faults(models):
            name = f"{fault.form}_{fault.allele}"
            if name not in points.axes:
                name = next(name for name in points.axes if form_of(name) == fault.form)
            yield name, fault.cause, rows.start + np.flatnonzero(fault.rows)


def unused_axes(points: Points, references: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield each axis whose selection none of the schemes lets act, by name and with a remark."""
    schemes = {*points.axes["scheme"].keys, *references}
    for name, axis in points.axes.items():
        if is_used(name, schemes) or (axis.values == neutral_value(name)).all():
            continue
        stage = parameter_of(name).stage
        if stage:
            cause = f"no scheme here selects at {MECHANISMS[stage]}, as `{stage}` and `combined` do"
        else:
            cause = "`neutral` is the only scheme here"
        yield name, f"no point uses `{name}`, since {cause}"


def make_points(
    axes: Mapping[str, Axis], constants: Constants, findings: Findings, place: Place
) -> Points | None:
    """Return a grid of the axes, with their alleles and advantage, or None after saying why not."""
    advantage = constants.advantage
    selection = [name for name in axes if kind_of(name) == "selection"]
    if advantage and selection and not uses_advantage(selection):
        cause = f"it scales `epsilon` and has no meaning beside `{form_of(selection[0])}`"
        findings.refuse(("advantage",), cause)

    lengths = _vector_lengths(axes)
    if isinstance(advantage, tuple):
        lengths["advantage"] = len(advantage)
    try:
        alleles = _most_alleles(axes.get("alleles"), lengths, constants.alleles)
    except InputError as error:
        key = "alleles"
        if lengths and constants.alleles is None:
            key = list(lengths)[-1].removesuffix(" …")
        if key in CONSTANTS and key not in axes:
            place = (key,)
        elif "grid" in place:
            place = (*place, key)
        findings.refuse(place, str(error))
        return None
    return Points(sorted_axes(axes), alleles, Shared.from_keys({"advantage": advantage}))


def sorted_axes(axes: Mapping[str, Axis]) -> dict[str, Axis]:
    """Return the axes in the order in which `Points` holds them."""
    return {name: axes[name] for name in _in_order(axes)}


def _in_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=AXIS_NAMES.__getitem__)


def _vector_lengths(axes: Mapping[str, Axis]) -> Counter[str]:
    """Return the number of alleles that each form gives, by the name that messages use for it."""
    lengths: Counter[str] = Counter()
    for name, axis in axes.items():
        if axis.holds_vectors:
            lengths[name] = axis.values.shape[1]
        elif name not in AXES:
            lengths[f"{form_of(name)}_1 …"] += 1
    return lengths


def _most_alleles(axis: Axis | None, lengths: Mapping[str, int], stated: int | None) -> int:
    """Return the largest m, from the axis `alleles`, the vectors and the key `alleles`."""
    if axis is None:
        return agreed_alleles(lengths, stated)
    if stated is not None:
        raise InputError("`alleles` is given twice, as an axis and at the top level; give one")
    if lengths and np.ptp(axis.values) > 0:
        raise InputError(
            f"`{next(iter(lengths))}` fixes the number of alleles, and `alleles` has several; "
            "give one `alpha` or `alpha_total`, and `epsilon` with `advantage: first` or `linear`"
        )
    return agreed_alleles(lengths, int(axis.values.max()))
