"""Whether a set of axes makes models: all four kinds, one form of each, one number of alleles."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from moran_pipeline.errors import InputError
from moran_pipeline.model.block import default_advantage
from moran_pipeline.model.validity import agreed_alleles
from moran_pipeline.sweeps.keys import Findings, Place
from moran_pipeline.sweeps.points import FORMS, Axis, Kind, form_of, kind_of
from moran_pipeline.sweeps.spelling import AXIS_NAMES


class Constants(NamedTuple):
    """What all points share. None stands for a key that was not given."""

    alleles: int | None
    advantage: tuple[float, ...] | None


def missing_kinds(names: Collection[str]) -> Iterator[tuple[Kind, str]]:
    """Yield each kind of axis that is absent, with a phrase that says what would supply it."""
    for kind, forms in FORMS.items():
        if not any(kind_of(name) == kind for name in names):
            choices = " or ".join(f"`{form}`" for form in forms)
            yield kind, choices if len(forms) == 1 else f"{kind}, as {choices}"


def clashes(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield an axis's name and a cause wherever one kind is given twice, or not for all alleles."""
    for kind in FORMS:
        given = [name for name in AXIS_NAMES if name in names and kind_of(name) == kind]
        by_way = {(form_of(name), name == form_of(name)): name for name in reversed(given)}
        if len(by_way) > 1:
            listed = " and ".join(f"`{name}`" for name in reversed(by_way.values()))
            yield given[-1], f"{listed} each set {kind}; give one"
        elif given and (form := form_of(given[0])) != given[0]:
            last = max(2, int(given[-1].rpartition("_")[2]))
            absent = [f"`{form}_{i}`" for i in range(1, last + 1) if f"{form}_{i}" not in given]
            if absent:
                yield given[-1], f"give one for every allele; {', '.join(absent)} is missing"


def settle_constants(
    axes: Sequence[Axis], given: Constants, findings: Findings, place: Place
) -> tuple[int, tuple[float, ...]] | None:
    """Return the number of alleles and the advantage, or None after recording why there is none."""
    counts: dict[str, int] = {}
    for axis in axes:
        if axis.holds_vectors:
            counts[axis.name] = axis.values.shape[1]
        elif (form := form_of(axis.name)) != axis.name:
            counts[f"{form}_1 …"] = counts.get(f"{form}_1 …", 0) + 1
    if given.advantage is not None:
        counts["advantage"] = len(given.advantage)
        if any(form_of(axis.name) == "fitness" for axis in axes):
            findings.refuse(
                ("advantage",), "it scales `epsilon` and has no meaning beside `fitness`"
            )
    if given.alleles is not None:
        counts["alleles"] = given.alleles
    try:
        alleles = agreed_alleles(counts)
    except InputError as error:
        last = list(counts)[-1].removesuffix(" …")
        if last in Constants._fields:
            place = (last,)
        findings.refuse((*place, last) if place == ("grid",) else place, str(error))
        return None
    return alleles, given.advantage or default_advantage(alleles)
