"""Whether a set of axes makes models: one form of each kind, and one number of alleles."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from moran_pipeline.errors import InputError
from moran_pipeline.model.block import advantage_of
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    CONSTANTS,
    FORMS,
    Kind,
    allele_of,
    choice_of_forms,
    clashing_forms,
    parameter_of,
)
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.validity import agreed_alleles
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.points import Axis, Points


class Constants(NamedTuple):
    """What all points share. None stands for a key that was not given."""

    alleles: int | None
    advantage: str | tuple[float, ...] | None


def default_scheme(names: Collection[str]) -> dict[str, Scheme]:
    """Return the scheme that goes without saying beside a fitness for each stage."""
    is_implied = "scheme" not in names and any(parameter_of(name).stage for name in names)
    return {"scheme": Scheme.COMBINED} if is_implied else {}


def missing_kinds(names: Collection[str]) -> Iterator[tuple[Kind, str]]:
    """Yield each kind of axis that is absent, with a phrase that says what would supply it."""
    for kind, forms in FORMS.items():
        if not any(parameter_of(name).kind == kind for name in names):
            yield kind, f"`{kind}`" if len(forms) == 1 else f"{kind}, as {choice_of_forms(kind)}"


def clashes(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield an axis's name and a cause wherever one kind is given twice, or not for all alleles."""
    for kind in FORMS:
        given = sorted(
            (n for n in names if parameter_of(n).kind == kind), key=AXIS_NAMES.__getitem__
        )
        ways: dict[tuple[str, bool], list[str]] = {}
        for name in given:
            ways.setdefault((parameter_of(name).name, name in AXES), []).append(name)
        if twice := clashing_forms([form for form, _ in ways]):
            listed = " and ".join(
                f"`{axes[0]}`" for (form, _), axes in ways.items() if form in twice
            )
            yield given[-1], f"{listed} each set {kind}; give one"
            continue
        for (form, is_whole), axes in ways.items():
            last = 0 if is_whole else max(2, int(allele_of(axes[-1])))
            if absent := [
                f"`{form}_{i + 1}`" for i in range(last) if f"{form}_{i + 1}" not in axes
            ]:
                yield axes[-1], f"give one for every allele; {', '.join(absent)} is missing"


def settled_points(
    axes: Mapping[str, Axis], given: Constants, findings: Findings, place: Place
) -> Points | None:
    """Return a grid of the axes, with their alleles and advantage, or None after saying why not."""
    counts: dict[str, int] = {}
    for axis in axes.values():
        if axis.holds_vectors:
            counts[axis.name] = axis.values.shape[1]
        elif axis.name not in AXES:
            first = f"{parameter_of(axis.name).name}_1 …"
            counts[first] = counts.get(first, 0) + 1
    if isinstance(given.advantage, tuple):
        counts["advantage"] = len(given.advantage)
    selection = [parameter_of(name) for name in axes if parameter_of(name).kind == "selection"]
    if given.advantage and selection and not any(form.scales_advantage for form in selection):
        cause = f"it scales `epsilon` and has no meaning beside `{selection[0].name}`"
        findings.refuse(("advantage",), cause)
    try:
        alleles = _largest_alleles(axes.get("alleles"), counts, given.alleles)
    except InputError as error:
        last = "alleles" if given.alleles or not counts else list(counts)[-1].removesuffix(" …")
        if last in CONSTANTS and last not in axes:
            place = (last,)
        findings.refuse((*place, last) if place[0] == "grid" else place, str(error))
        return None
    form = given.advantage if isinstance(given.advantage, str) else "first"
    ordered = {name: axes[name] for name in sorted(axes, key=AXIS_NAMES.__getitem__)}
    return Points(ordered, advantage_of(alleles, given.advantage), advantage_form=form)


def _largest_alleles(axis: Axis | None, counts: Mapping[str, int], stated: int | None) -> int:
    if axis is None:
        return agreed_alleles(counts, stated)
    if stated is not None:
        raise InputError("`alleles` is given twice, as an axis and at the top level; give one")
    if counts and np.ptp(axis.values):
        raise InputError(
            f"`{next(iter(counts))}` fixes the number of alleles, and `alleles` has several; "
            "give one `alpha` or `alpha_total`, and `epsilon` with `advantage: first` or `linear`"
        )
    return agreed_alleles(counts, int(axis.values.max()))
