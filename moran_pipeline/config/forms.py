"""Whether a set of axes makes models: one form of each kind, and one number of alleles."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from moran_pipeline.errors import InputError
from moran_pipeline.model.block import default_advantage
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    CONSTANTS,
    FORMS,
    Kind,
    allele_of,
    parameter_of,
)
from moran_pipeline.model.validity import agreed_alleles
from moran_pipeline.sweeps.keys import Findings, Place
from moran_pipeline.sweeps.points import Axis


class Constants(NamedTuple):
    """What all points share. None stands for a key that was not given."""

    alleles: int | None
    advantage: tuple[float, ...] | None


def missing_kinds(names: Collection[str]) -> Iterator[tuple[Kind, str]]:
    """Yield each kind of axis that is absent, with a phrase that says what would supply it."""
    for kind, forms in FORMS.items():
        if not any(parameter_of(name).kind == kind for name in names):
            choices = " or ".join(f"`{form}`" for form in forms)
            yield kind, choices if len(forms) == 1 else f"{kind}, as {choices}"


def clashes(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield an axis's name and a cause wherever one kind is given twice, or not for all alleles."""
    for kind in FORMS:
        given = [name for name in AXIS_NAMES if name in names and parameter_of(name).kind == kind]
        by_way = {(parameter_of(name).name, name in AXES): name for name in reversed(given)}
        if len(by_way) > 1:
            listed = " and ".join(f"`{name}`" for name in reversed(by_way.values()))
            yield given[-1], f"{listed} each set {kind}; give one"
        elif given and given[0] not in AXES:
            form, last = parameter_of(given[0]).name, max(2, int(allele_of(given[-1])))
            absent = [f"`{form}_{i}`" for i in range(1, last + 1) if f"{form}_{i}" not in given]
            if absent:
                yield given[-1], f"give one for every allele; {', '.join(absent)} is missing"


def settle_advantage(
    axes: Collection[Axis], given: Constants, findings: Findings, place: Place
) -> tuple[float, ...] | None:
    """Return the advantage, which has an entry for each allele, or None after recording why not."""
    counts: dict[str, int] = {}
    for axis in axes:
        if axis.holds_vectors:
            counts[axis.name] = axis.values.shape[1]
        elif axis.name not in AXES:
            first = f"{parameter_of(axis.name).name}_1 …"
            counts[first] = counts.get(first, 0) + 1
    if given.advantage is not None:
        counts["advantage"] = len(given.advantage)
        if any(parameter_of(axis.name).name == "fitness" for axis in axes):
            findings.refuse(
                ("advantage",), "it scales `epsilon` and has no meaning beside `fitness`"
            )
    try:
        alleles = agreed_alleles(counts, given.alleles)
    except InputError as error:
        last = "alleles" if given.alleles else list(counts)[-1].removesuffix(" …")
        if last in CONSTANTS:
            place = (last,)
        findings.refuse((*place, last) if place == ("grid",) else place, str(error))
        return None
    return given.advantage or default_advantage(alleles)
